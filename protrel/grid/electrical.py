"""Each edge's DC susceptance, phase shift and rating. The only user of pandapower's private parts."""

import copy
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.auxiliary import _add_pf_options, _add_ppc_options
from pandapower.build_branch import _build_branch_ppc
from pandapower.build_bus import _build_bus_ppc
from pandapower.pd2ppc import _init_ppc, _select_is_elements_numba
from pandapower.pypower.idx_brch import BR_X, SHIFT, TAP

from protrel.arrays import NONE, Flags, Floats, Ints
from protrel.errors import Problem
from protrel.grid.circuits import Circuits, Couplings, Ends
from protrel.grid.columns import SIDES
from protrel.grid.graph import Graph
from protrel.grid.reading import NetReader
from protrel.grid.ties import Ties

_SWITCH_RX_RATIO = 2  # as in rundcpp
_PLACEHOLDER_MVA = 9899  # converted cases write 9,900 MVA or more for "no limit"
_PLACEHOLDER_TRAFO_MVA = 99.999
_UNLIMITED_DCLINE_MW = 1e6
_LINE_RATING = "max_i_ka"
_OF_WINDINGS = "sn_{}_mva", "vn_{}_kv", "vk_{}_percent", "vkr_{}_percent"
_HINTS = dict.fromkeys(("x_ohm_per_km", "vk_percent"), " In plain tables it comes from x_pu.")
_NEEDED = {
    "line": ("x_ohm_per_km", "length_km"),
    "trafo": ("sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent", "shift_degree"),
    "trafo3w": (
        *(name.format(side) for side in SIDES["trafo3w"] for name in _OF_WINDINGS),
        "shift_mv_degree",
        "shift_lv_degree",
    ),
    "impedance": ("xft_pu", "sn_mva"),
}  # fmt: skip


@dataclass(frozen=True)
class Electrical:
    """By edge: angle at its first node − angle at its second − `shift_rad` = `reactance` × flow.

    The reactance is in radians per MW: 0 for a plain switch, NaN for a dcline or a feed.
    """

    reactance: Floats
    shift_rad: Floats
    rating_mw: Floats  # from the first node to the second
    reverse_rating_mw: Floats  # the same, but for a dcline with a `min_p_mw`


def read_electrical(
    reader: NetReader, circuits: Circuits, ends: Ends, couplings: Couplings, ties: Ties, graph: Graph
) -> Electrical:
    """The DC model of the graph's edges, as `pandapower.rundcpp` builds it."""
    reactance = np.full(graph.edge_count, np.nan)
    shift = np.zeros(graph.edge_count)
    rating = np.full(graph.edge_count, np.inf)
    kind = np.append(circuits.element_type, "")[graph.edge_circuit]
    row = np.append(circuits.row, NONE)[graph.edge_circuit]
    side = np.append(ends.side, "")[graph.edge_end]
    tie = graph.edge_tie[graph.is_tie]
    kind[graph.is_tie] = ties.element_type[tie]
    row[graph.is_tie] = ties.row[tie]
    side[graph.is_tie] = ties.side[tie]
    used = {name: np.isin(np.arange(len(reader.net[name])), row[kind == name]) for name in (*SIDES, "dcline")}
    for element_type, names in _NEEDED.items():
        for name in names:
            reader.required(element_type, name, used[element_type], hint=_HINTS.get(name, ""))
    series = {} if reader.problems else _series_data(reader)
    for element_type, (all_reactance, all_shift) in series.items():
        for block, name in enumerate(
            SIDES[element_type] if element_type == "trafo3w" else SIDES[element_type][:1]
        ):
            at = np.flatnonzero((kind == element_type) & (side == name))
            position = block * len(used[element_type]) + row[at]
            reactance[at] = all_reactance[position] * reader.optional(element_type, "parallel", 1)[row[at]]
            # pandapower's mv and lv legs run from the star point, and ours to it.
            shift[at] = all_shift[position] * (-1 if block else 1)
            rating[at] = _rating_mw(reader, element_type, name, used[element_type])[row[at]]
            is_bad = np.isin(
                np.arange(len(used[element_type])), row[at][~np.isfinite(reactance[at] + shift[at])]
            )
            remedy = "Check its impedance, rated power, voltages and tap data."
            reader.report(
                element_type, is_bad, _NEEDED[element_type][0], "its reactance cannot be worked out", remedy
            )
    reverse_rating = rating.copy()
    links = np.flatnonzero(kind == "dcline")
    rating[links], reverse_rating[links] = _dcline_limits_mw(reader, used["dcline"])[:, row[links]]
    closed = np.flatnonzero(graph.edge_coupling != NONE)
    opened = np.flatnonzero(kind == "switch")
    bus = np.append(couplings.buses[0, graph.edge_coupling[closed]], ties.first_bus[graph.edge_tie[opened]])
    z_ohm = np.append(couplings.z_ohm[graph.edge_coupling[closed]], ties.z_ohm[graph.edge_tie[opened]])
    bus_kv = reader.optional("bus", "vn_kv")[bus]
    reactance[np.append(closed, opened)] = z_ohm.clip(0) / np.hypot(1, _SWITCH_RX_RATIO) / bus_kv**2
    return Electrical(reactance, shift, rating, reverse_rating)


def _series_data(reader: NetReader) -> dict[str, tuple[Floats, Floats]]:
    """Reactance and shift of pandapower's branches by element type. A trafo3w has a block for each side."""
    net = copy.copy(reader.net)
    for name, value in net.items():
        if isinstance(value, pd.DataFrame | dict):
            net[name] = value.copy()
    net.switch = net.switch.iloc[:0]
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # what it would warn of ends as NaN, which is reported
            _set_dc_options(net)
            net["_is_elements"] = _select_is_elements_numba(net)
            case = _init_ppc(net)
            _build_bus_ppc(net, case)
            _build_branch_ppc(net, case)
    except (UserWarning, ValueError, KeyError, IndexError, TypeError, FloatingPointError) as error:
        message = f"pandapower cannot build a DC model of the network: {error}"
        reader.problems.append(Problem(message, "Fix it so that pandapower.rundcpp runs."))
        return {}
    branch = case["branch"].real
    reactance = branch[:, BR_X] * np.where(branch[:, TAP] == 0, 1, branch[:, TAP]) / net.sn_mva
    places = {name: slice(*span) for name, span in net._pd2ppc_lookups["branch"].items() if name in SIDES}
    return {name: (reactance[at], np.deg2rad(branch[at, SHIFT])) for name, at in places.items()}


def _set_dc_options(net: pandapowerNet) -> None:
    """The options of `rundcpp`, whose own setter logs a complaint wherever numba is not installed."""
    net._options = {}
    _add_ppc_options(
        net, calculate_voltage_angles=True, trafo_model="t", check_connectivity=False, mode="dc",
        switch_rx_ratio=_SWITCH_RX_RATIO, init_vm_pu="flat", init_va_degree="flat", enforce_p_lims=False,
        enforce_q_lims=False, recycle=None, voltage_depend_loads=False, delta=0, trafo3w_losses="hv",
    )  # fmt: skip
    _add_pf_options(
        net, tolerance_mva=None, trafo_loading="current", numba=False, ac=False, algorithm=None,
        max_iteration=None, only_v_results=False,
    )  # fmt: skip


def _rating_mw(reader: NetReader, element_type: str, side: str, used: Flags) -> Floats:
    """One circuit's rating, infinite where there is none or only a placeholder."""
    column = {"line": _LINE_RATING, "trafo3w": f"sn_{side}_mva"}.get(element_type, "sn_mva")
    rating = reader.optional(element_type, column)
    if element_type == "line":
        bus: Ints = reader.buses("line", "from_bus")
        rating = rating * np.sqrt(3) * reader.optional("bus", "vn_kv")[bus]
    if element_type == "impedance":
        is_rated = ~np.isnan(reader.optional(element_type, "max_loading_percent"))
        text = "an impedance has no rating: its sn_mva is only a base"
        reader.assume(text, element_type, (used & ~is_rated).sum(), "max_loading_percent")
        rating = np.where(is_rated, rating, np.inf)
        used = used & is_rated
    remedy = "Give a rating above 0, or leave it empty for no limit."
    reader.report(element_type, used & (rating < 0), column, "a rating cannot be negative", remedy)
    is_placeholder = (rating >= _PLACEHOLDER_MVA) | np.isclose(
        rating, _PLACEHOLDER_TRAFO_MVA, rtol=1e-7, atol=0
    )
    is_missing = np.isnan(rating) | (rating == 0)
    reader.assume("a placeholder rating means no limit", element_type, (used & is_placeholder).sum(), column)
    reader.default(
        "a branch without a rating has no limit", element_type, np.flatnonzero(used & is_missing), column
    )
    share = (
        reader.optional(element_type, "df", 1)
        * reader.optional(element_type, "max_loading_percent", 100)
        / 100
    )
    message = "df × max_loading_percent is negative"
    remedy = "Give values above 0."
    reader.report(element_type, used & (share < 0), "max_loading_percent", message, remedy)
    is_free = (share == 0) & ~is_placeholder & ~is_missing
    text = "a loading limit of 0 means no limit, as in pandapower"
    reader.assume(text, element_type, (used & is_free).sum(), "max_loading_percent")
    return np.where(is_placeholder | is_missing | is_free, np.inf, rating * share)


def _dcline_limits_mw(reader: NetReader, used: Flags) -> Floats:
    """Two rows: the most that each carries from its `from_bus`, and toward it."""
    limit_mw = reader.optional("dcline", "max_p_mw")
    is_missing = np.isnan(limit_mw)
    limit_mw = np.abs(np.where(is_missing, reader.required("dcline", "p_mw", used & is_missing), limit_mw))
    least_mw = reader.optional("dcline", "min_p_mw")
    is_two_way = np.isnan(least_mw)
    reader.assume("a DC line has no losses", "dcline", used.sum())
    reader.assume("a DC line carries power either way", "dcline", (used & is_two_way).sum(), "min_p_mw")
    reader.assume("a DC line carries at most its p_mw", "dcline", (used & is_missing).sum(), "max_p_mw")
    text = "a DC line can carry less than its min_p_mw, down to nothing"
    reader.assume(text, "dcline", (used & (least_mw > 0)).sum(), "min_p_mw")
    limits_mw = np.array([limit_mw, np.where(is_two_way, limit_mw, (-least_mw).clip(0))])
    return np.asarray(np.minimum(limits_mw, _UNLIMITED_DCLINE_MW))
