"""The everyday words for elements and for the headers that identify them, in every kind of table."""

from protrel.grid.columns import ELEMENT_TYPES
from protrel.grid.element_names import ANY_BRANCH

# pandapower's two values of net.line.type, by their usual names
LINE_TYPES = {
    **dict.fromkeys(("ol", "oh", "o_per_h", "ohl", "oh_line", "overhead"), "ol"),
    **dict.fromkeys(("overhead_line", "overhead_lines"), "ol"),
    **dict.fromkeys(("cs", "ug", "u_per_g", "ugc", "ug_cable", "cable", "cables", "underground"), "cs"),
    **dict.fromkeys(("underground_cable", "underground_cables", "submarine_cable"), "cs"),
}
TYPE_SPELLINGS = {
    **{name: name for name in (*ELEMENT_TYPES, ANY_BRANCH, "unit")},
    **dict.fromkeys(("lines", *LINE_TYPES), "line"),
    **dict.fromkeys(("ac_circuit", "ac_circuits", "ac_line", "ac_lines"), "line"),
    **dict.fromkeys(("transmission_line", "transmission_lines"), "line"),
    **dict.fromkeys(("transformer", "transformers", "trafos", "power_transformer"), "trafo"),
    **dict.fromkeys(("autotransformer", "xfmr"), "trafo"),
    **dict.fromkeys(("generator", "generators"), "gen"),
    **dict.fromkeys(("busbar", "busbars", "buses"), "bus"),
    **dict.fromkeys(("breaker", "circuit_breaker", "switches"), "switch"),
    "external_grid": "ext_grid",
    "branches": ANY_BRANCH,
    "units": "unit",
    "loads": "load",
}

BUS_WORDS = ("bus", "busbar", "node", "station", "substation")
NAME_HEADERS = tuple(
    f"{word}_name" for word in ("asset", "element", "equipment", "line", "circuit", "branch", "unit")
)
TYPE_HEADERS = (
    *("type", "kind", "class", "category", "construction", "component", "equipment", "asset_class"),
    *(f"{word}_type" for word in ("asset", "element", "equipment", "component", "line", "circuit", "branch")),
)
VOLTAGE_HEADERS = (
    *("kv", "voltage", "voltage_kv", "voltage_level", "voltage_level_kv", "voltage_class_kv"),
    *("nominal_voltage_kv", "rated_voltage_kv", "nominal_kv", "base_kv"),
)


def bus_headers(prefix: str = "") -> tuple[str, ...]:
    """Such as "station" and "node_id", each after the prefix."""
    endings = ("", "_name", "_number", "_no", "_id", "_code")
    return tuple(f"{prefix}{word}{ending}" for word in BUS_WORDS for ending in endings)


END_HEADERS = {
    "from_bus": ("fbus", "sending_end", *bus_headers("from_")),
    "to_bus": ("tbus", "receiving_end", *bus_headers("to_")),
}
