"""What a reader has to know about the units, and about links that a study leaves out."""

import numpy as np

from protrel.arrays import NONE, Flags
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.names import Names
from protrel.grid.reading import NetReader
from protrel.grid.units import is_fixed, source_flags, unit_capacity_mw
from protrel.methods.case import Case
from protrel.supply.weak_islands import WeakIslands, lowest_capacity_mw
from protrel.tables.text import first_few, listing

_MOST_NAMED = 10
_REMEDY = "Set is_source to false on a unit that cannot supply an island by itself, or make it an sgen."
_LINKS = {
    "tcsc": "series capacitors with thyristors (TCSC)",
    **dict.fromkeys(("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc"), "VSC converters"),
}
_IN_PLACE_OF = {"tcsc": "an impedance in place of each"}


def source_warnings(reader: NetReader, case: Case, names: Names) -> list[str]:
    """The warnings about what counts as a source, and how much it gives."""
    counts_sizes = case.criterion_type.counts_units
    found = _links_left_out(reader)
    for kind in (*UNIT_TYPES, "storage"):
        is_live = reader.buses(kind) != NONE
        for text, is_named in _findings(reader, kind, counts_sizes).items():
            if indices := reader.net[kind].index[is_named & is_live].tolist():
                found.append(text.format(_named([_unit(names, kind, index) for index in indices])))
    return found + _weak_islands(case, names)


def _weak_islands(case: Case, names: Names) -> list[str]:
    """An island with any source counts as supplied, so no tie closes to it, however small that source is."""
    if not case.criterion_type.counts_network:
        return []
    islands = WeakIslands.of(case.grid, case.demand)
    units = case.grid.units
    lowest_mw = lowest_capacity_mw(case.grid, case.demand)
    has_profile = np.isin(np.arange(len(lowest_mw)), case.demand.profiled_units)

    def described(unit: int) -> str:
        size = f"{lowest_mw[unit]:,.4g} MW" + " in its lowest hour" * int(has_profile[unit])
        return f"{_unit(names, units.element_type[unit], units.element_index[unit])} with {size}"

    def named(is_named: Flags) -> str:
        return _named(
            [described(unit) for unit in sorted(np.flatnonzero(is_named).tolist(), key=lowest_mw.item)]
        )

    keeps_tie_open = np.zeros(len(lowest_mw), bool)
    if case.grid.graph.is_tie.any():
        keeps_tie_open = islands.sources(beside_tie=True) & ~islands.is_main_source
    if not case.criterion_type.counts_units:
        if not (is_weak := islands.sources()).any():
            return []
        caveat = ", but closes no tie to their island" if keeps_tie_open.any() else ""
        return [
            "Outages can leave an island whose units cannot carry its load, yet the criterion 'connectivity'"
            " counts it as supplied, so the figures there are too low. The sources concerned are"
            f" {named(is_weak)}. {_REMEDY} The criterion 'dc' counts the sizes of those that can{caveat}."
        ]
    found = []
    if keeps_tie_open.any():
        found.append(
            "Outages can leave an island whose units cannot carry its load. Ties close only to a part without"
            " a source, so load is then shed beside an open tie, which can change a decision. The sources"
            f" concerned are {named(keeps_tie_open)}. {_REMEDY} Its power still counts while it is connected"
            " to a source."
        )
    is_varying = has_profile & units.is_source & ~keeps_tie_open & ~islands.is_main_source
    if is_varying.any() and (is_varying := is_varying & islands.sources()).any():
        found.append(
            "Outages can leave an island to units with a generation profile, which then supply it alone. Most"
            " wind and solar plants cannot, and the figures there are then too low. The sources concerned are"
            f" {named(is_varying)}. {_REMEDY}"
        )
    return found


def _findings(reader: NetReader, kind: str, counts_sizes: bool) -> dict[str, Flags]:
    """Each warning, with a place for names, and the rows of one table that it is about."""
    capacity_mw = unit_capacity_mw(reader, kind, np.zeros(len(reader.net[kind]), bool))
    if kind == "storage":
        text = (
            "Storage that is a source has no size, so it gives 0 MW: {}."
            " Give min_p_mw, which is the most that it discharges, as a negative number."
        )
        return {text: counts_sizes & source_flags(reader, kind) & (capacity_mw == 0)}
    has_derated_figure = ~np.isnan(
        np.fmax(reader.given(kind, "derated_p_mw"), reader.given(kind, "derated_time_h"))
    )
    text = "No derated state is counted for {}: give derated_outage_rate, the probability of being derated."
    findings = {text: counts_sizes & has_derated_figure & np.isnan(reader.given(kind, "derated_outage_rate"))}
    if kind == "ext_grid":
        return findings
    limit_mw = reader.optional(kind, "max_p_mw")
    scaling = reader.optional(kind, "scaling", 1)
    is_held = is_fixed(reader, kind)
    text = (
        "controllable is false for {}. As in pandapower's OPF, such a unit gives at most p_mw × scaling,"
        " which here is less than its max_p_mw. Set controllable to true if it can be raised to max_p_mw."
    )
    matters = counts_sizes | ((kind == "gen") & (capacity_mw <= 0))
    findings[text] = matters & is_held & (scaling != 0) & (capacity_mw.clip(0) < limit_mw * (1 - 1e-9))
    text = (
        "scaling is not applied to {}. As in pandapower's OPF, a controllable unit can give all of its"
        " max_p_mw. Change max_p_mw, or set controllable to false."
    )
    findings[text] = counts_sizes & ~is_held & (scaling != 1) & (limit_mw > 0) & (capacity_mw > 0)
    return findings


def _links_left_out(reader: NetReader) -> list[str]:
    found = []
    for kind, words in _LINKS.items():
        if len(reader.net.get(kind, ())) and (count := reader.flags(kind, "in_service", True).sum()):
            stand_in = _IN_PLACE_OF.get(kind, "a dcline in place of each link")
            found.append(
                f"The study leaves out the {words} in net.{kind} ({count} in service), so no power flows over"
                f" them and the figures of the loads behind them are wrong. Put {stand_in}."
            )
    return found


def _unit(names: Names, kind: str, index: int) -> str:
    name = names.of(kind, index)
    return name if f"{kind} {index}" in name else f"{name} ({kind} {index})"


def _named(names: list[str]) -> str:
    return listing(names) if len(names) <= _MOST_NAMED else first_few(names, _MOST_NAMED)
