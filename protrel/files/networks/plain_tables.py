"""Finding and reading the bus, branch, generator and switch tables of a folder or workbook."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from protrel.errors import InputError, Problem, raise_if_any
from protrel.files.input_columns import input_headers, table_columns_of
from protrel.files.networks.converting import warn_about
from protrel.files.networks.plain_checks import BRANCH_KINDS, BRANCH_STATES, SERVICE_STATES
from protrel.grid.spellings import (
    BUS_WORDS,
    END_HEADERS,
    NAME_HEADERS,
    TYPE_HEADERS,
    VOLTAGE_HEADERS,
    bus_headers,
)
from protrel.tables.headers import Everyday, Headers, SharedColumns, checked_mapping
from protrel.tables.reader import read_sheets, table_of, warn_of_absent_headers
from protrel.tables.sheet import Sheet
from protrel.tables.table import Table
from protrel.tables.text import first_few
from protrel.tables.words import keyword

_STATE_HEADERS = ("status", "position", "normal_state", "normal_status", "normal_position")
_IN_SERVICE = Everyday(("status", "state"), SERVICE_STATES)
_RATINGS = ("rate_a", "ratea", "rate_1", "rate1", "normal_rating", "continuous_rating")
_MOST_TITLES_SHOWN = 10


@dataclass(frozen=True)
class _Layout:
    titles: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    element_types: tuple[str, ...]  # whose input columns it takes
    aliases: dict[str, tuple[str, ...]]
    everyday: dict[str, Everyday]
    everyday_titles: tuple[str, ...] = ()  # these count only where none of `titles` is there
    is_needed: bool = True

    def headers(self, own: Mapping[str, str] | None = None) -> Headers:
        required = (name for entry in self.required for name in entry.split(" or "))
        known = {name: name for name in (*required, *self.optional, "name", "in_service")}
        known |= input_headers([name for kind in self.element_types for name in table_columns_of(kind)])
        known |= {alias: name for name, aliases in self.aliases.items() for alias in aliases}
        return Headers(known, own, self.everyday)


_BUS_NAMES = ("station", "substation", *(f"{word}_name" for word in BUS_WORDS))
_BUS_NUMBERS = (
    "id",
    "no",
    "nr",
    "number",
    "code",
    *(word for word in bus_headers() if word not in _BUS_NAMES),
)
_LOADS = ("demand", "peak", "peak_load", "peak_demand", "max_load", "max_demand", "maximum_demand", "pd")
_CAPACITIES = ("pmax", "p_max", "rating", "installed_capacity", "firm_capacity", "rated_power")
LAYOUTS = {
    "bus": _Layout(
        ("bus", "buses", "busses"),
        ("bus or name", "vn_kv", "p_mw"),
        ("q_mvar", "shunt_mvar", "x", "y"),
        ("bus", "load"),
        {"p_mw": ("load_mw",), "q_mvar": ("load_mvar",), "vn_kv": ("voltage_kv",)},
        {
            "bus": Everyday(_BUS_NUMBERS),
            "name": Everyday(_BUS_NAMES),
            "in_service": _IN_SERVICE,
            "vn_kv": Everyday(VOLTAGE_HEADERS),
            "p_mw": Everyday([f"{word}_mw" for word in _LOADS]),
            "q_mvar": Everyday([f"{word}_mvar" for word in (*_LOADS, "qd")]),
            "x": Everyday(("longitude", "lon", "long", "lng", "easting"), unless=("y",), is_numeric=True),
            "y": Everyday(("latitude", "lat", "northing"), unless=("x",), is_numeric=True),
        },
        tuple(word + ending for word in BUS_WORDS for ending in ("", "s")),
    ),
    "branch": _Layout(
        ("branch", "branches", "line", "lines"),
        ("from_bus", "to_bus"),
        (
            *("branch", "kind", "length_km", "r_pu", "x_pu", "b_pu", "rating_mva", "tap_ratio"),
            *("shift_degree", "parallel", "normally_open", "can_close"),
        ),
        ("line",),
        {"branch": ("line",), "from_bus": ("from",), "to_bus": ("to",)},
        {
            "name": Everyday(NAME_HEADERS),
            **{end: Everyday(words) for end, words in END_HEADERS.items()},
            "kind": Everyday(TYPE_HEADERS, BRANCH_KINDS),
            "state": Everyday(("state", *_STATE_HEADERS), [*map(keyword, BRANCH_STATES)], ("normally_open",)),
            "length_km": Everyday(
                ("line_length_km", "circuit_length_km", "route_length_km", "km", "miles", "line_miles"),
                is_numeric=True,
            ),
            "rating_mva": Everyday([f"{word}_mva" for word in _RATINGS], is_numeric=True, needs_unit=True),
        },
        ("circuit", "circuits"),
    ),
    "gen": _Layout(
        ("gen", "gens", "generator", "generators", "unit", "units"),
        ("bus", "max_p_mw"),
        ("gen", "p_mw", "vm_pu", "min_q_mvar", "max_q_mvar", "slack"),
        ("gen",),
        {"gen": ("unit", "generator"), "max_p_mw": ("capacity_mw",)},
        {
            "name": Everyday(NAME_HEADERS),
            "bus": Everyday(bus_headers()),
            "in_service": _IN_SERVICE,
            "max_p_mw": Everyday([f"{word}_mw" for word in _CAPACITIES]),
        },
        ("generation", "infeed", "infeeds", "source", "sources", "supply", "supplies"),
    ),
    "switch": _Layout(
        ("switch", "switches"),
        ("bus",),
        ("switch", "to_bus", "branch", "element", "et", "kind", "state", "closed", "normally_open", "z_ohm"),
        ("switch",),
        {
            "bus": ("from_bus", "from"),
            "to_bus": ("other_bus", "to"),
            "state": _STATE_HEADERS,
            "branch": ("line",),
            "kind": ("type",),
            "normally_open": ("open",),
        },
        {
            "name": Everyday(NAME_HEADERS[:3]),
            "bus": Everyday((*bus_headers(), *END_HEADERS["from_bus"])),
            "to_bus": Everyday(END_HEADERS["to_bus"], unless=("branch", "element")),
        },
        is_needed=False,
    ),
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
# Tables that a user would expect to count, and that must therefore not be passed over in silence.
_UNREAD_TITLES = ("load", "trafo", "transformer", "trafo3w", "sgen", "ext_grid", "dcline")
_SWITCH_TITLES = ("breaker", "circuit_breaker", "disconnector", "coupler", "tie")
_BRANCH_TITLES = ("cable", "overhead_line", "circuit")


def has_bus_table(files: Iterable[Path]) -> bool:
    """Whether these are the files of a network in plain tables."""
    return any(p.suffix.lower() in TABLE_SUFFIXES and keyword(p.stem) in LAYOUTS["bus"].titles for p in files)


def tables_in_folder(folder: Path, columns: Mapping[str, str] | None = None) -> dict[str, Table]:
    """The tables, from files named bus, branch, gen and, if there is one, switch."""
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in TABLE_SUFFIXES]
    files = [path for path in files if not path.name.startswith((".", "~"))]  # Excel's and macOS's own
    sheets = {}
    for kind, position in _positions([path.stem for path in files], str(folder), "file").items():
        first, *others = read_sheets(files[position], _headers(kind, columns))
        if others:
            remedy = "Keep one sheet in it, or give a single workbook with the sheets bus, branch and gen."
            raise InputError(Problem("the workbook has several sheets", remedy, str(files[position])))
        sheets[kind] = first
    return _tables(sheets, columns, str(folder))


def tables_in_workbook(
    sheets: list[Sheet], name: str, columns: Mapping[str, str] | None = None
) -> dict[str, Table]:
    """The tables, from sheets named bus, branch, gen and, if there is one, switch."""
    positions = _positions([sheet.title for sheet in sheets], name, "sheet")
    return _tables({kind: sheets[position] for kind, position in positions.items()}, columns, name)


def _positions(titles: list[str], place: str, noun: str) -> dict[str, int]:
    words = [keyword(title) for title in titles]
    found = {}
    problems = []
    for kind, layout in LAYOUTS.items():
        matches = [position for position, word in enumerate(words) if word in layout.titles]
        matches = matches or [at for at, word in enumerate(words) if word in layout.everyday_titles]
        if len(matches) == 1:
            found[kind] = matches[0]
        elif matches or layout.is_needed:
            message = f"there is {'more than one' if matches else 'no'} {noun} of {kind} data"
            remedy = (
                f"Plain tables are one {noun} each named bus, branch and gen, and may have one named switch."
            )
            if titles:
                remedy += f" Found: {first_few([*map(repr, titles)], _MOST_TITLES_SHOWN)}."
            problems.append(Problem(message, remedy, place))
    remedy = (
        "Give loads in the bus table, transformers in the branch table and supplies in the gen table. "
        f"If the {noun} is something else, such as a load profile, rename or move it."
    )
    problems += [
        Problem(
            f"the {noun} named {word} looks like part of the network, but would not be read", remedy, place
        )
        for word in words
        if word.removesuffix("s") in _UNREAD_TITLES
    ]
    raise_if_any(problems)
    for word in (word for position, word in enumerate(words) if position not in found.values()):
        for kind, others in (("switch", _SWITCH_TITLES), ("branch", _BRANCH_TITLES)):
            if word.removesuffix("s") in others:
                warn_about(
                    place, f"the {noun} named {word} was not read. Put all {kind}es in one named {kind}."
                )
    return found


def _headers(kind: str, columns: Mapping[str, str] | None) -> Headers:
    """An entry of `columns` is for each table that has its column; "bus.Number" is for that one alone."""
    entries = checked_mapping(columns)
    own = LAYOUTS[kind].headers()
    others = [layout.headers() for layout in LAYOUTS.values()] if entries else []
    shared = {
        header: target
        for header, target in entries.items()
        if own.takes(target) or not any(headers.takes(target) for headers in others)
    }
    if isinstance(columns, SharedColumns):  # an entry for a data table's "Name" must not take the network's
        shared = {header: to for header, to in shared.items() if keyword(header) not in own.known.values()}
    alone = {_split(header)[1]: target for header, target in entries.items() if _split(header)[0] == kind}
    mapping = SharedColumns if isinstance(columns, SharedColumns) else dict
    return LAYOUTS[kind].headers(mapping(shared | alone))


def _split(header: str) -> tuple[str, str]:
    """The table that an entry of `columns` is for, if it names one, and its header."""
    kind, _, rest = header.partition(".")
    return (kind, rest) if kind in LAYOUTS and rest else ("", header)


def _tables(sheets: dict[str, Sheet], columns: Mapping[str, str] | None, place: str) -> dict[str, Table]:
    headed = {kind: (sheet, _headers(kind, columns)) for kind, sheet in sheets.items()}
    if not isinstance(columns, SharedColumns):
        bare = {_split(header)[1]: target for header, target in checked_mapping(columns).items()}
        warn_of_absent_headers(bare, list(headed.values()), place)
    tables = {}
    problems: list[Problem] = []
    for kind, (sheet, headers) in headed.items():
        try:
            tables[kind] = table_of(sheet, headers, LAYOUTS[kind].required)
        except InputError as error:
            problems += error.problems
    raise_if_any(problems)
    return tables
