"""The plain bus, branch, generator and switch tables as checked frames, indexed by their own numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from protrel.errors import Problem, raise_if_any
from protrel.files.common_modes import GROUP, RATE, RATE_PER_KM, UNEQUAL_LENGTHS, shared_length_km
from protrel.files.input_columns import read_input_column, table_columns_of
from protrel.files.networks.plain_names import number_the_names, take_labels
from protrel.files.networks.plain_warnings import warn_of_doubts
from protrel.grid.spellings import LINE_TYPES, TYPE_SPELLINGS
from protrel.tables.misspellings import renaming_remedy
from protrel.tables.table import Table
from protrel.tables.words import keyword

BRANCH_KINDS = {
    word: "transformer" if element_type == "trafo" else "cable" if LINE_TYPES.get(word) == "cs" else "line"
    for word, element_type in TYPE_SPELLINGS.items()
    if element_type in ("line", "trafo")
}
# pandapower's types of switch, by their usual names. A fuse clears faults, as a breaker does.
_SWITCH_TYPES = {
    **dict.fromkeys(("CB", "breaker", "circuit breaker", "fuse", "recloser"), "breaker"),
    **dict.fromkeys(("DS", "disconnector", "isolator", "disconnect switch"), "disconnector"),
    **dict.fromkeys(("LBS", "load break switch"), "load break switch"),
    **dict.fromkeys(("LS", "load switch"), "load switch"),
}
_SWITCH_CODES = {"breaker": "CB", "disconnector": "DS", "load break switch": "LBS", "load switch": "LS"}
# Not 0 and 1: under a header such as "status" they can mean either.
_SWITCH_STATES = {
    **dict.fromkeys(("open", "normally open", "N/O", "N.O.", "NO"), "open"),
    **dict.fromkeys(("closed", "normally closed", "N/C", "N.C.", "NC"), "closed"),
}
_OUT_OF_SERVICE = "out of service"
SERVICE_STATES = {
    **dict.fromkeys(("in_service", "existing", "operating", "operational"), "in service"),
    **dict.fromkeys(("out_of_service", "not_in_service", "retired", "decommissioned"), _OUT_OF_SERVICE),
    **dict.fromkeys(("planned", "proposed", "future", "under_construction"), _OUT_OF_SERVICE),
}
# Beside a branch, a plain "no" may as well say that it is not in service.
BRANCH_STATES = {word: state for word, state in _SWITCH_STATES.items() if word != "NO"} | SERVICE_STATES
_SWITCHED = {
    **dict.fromkeys(("b", "bus"), "bus"),
    **dict.fromkeys(("l", "t", "line", "trafo", "transformer", "branch"), "branch"),
}


@dataclass(frozen=True)
class Frames:
    """The rows of the plain tables. `switches` is None without such a table."""

    buses: pd.DataFrame
    branches: pd.DataFrame
    units: pd.DataFrame
    switches: pd.DataFrame | None


def checked_frames(tables: Mapping[str, Table]) -> Frames:
    """The frames, or one `InputError` for all that is wrong with them."""
    labels = {kind: take_labels(table, kind) for kind, table in tables.items()}
    buses = _buses(tables["bus"])
    for kind in tables.keys() - {"bus"}:
        number_the_names(tables[kind], ("bus", "from_bus", "to_bus"), buses["name"], labels["bus"], "bus")
    vn_kv = buses.vn_kv[~buses.index.duplicated() & buses.index.notna()]
    branches = _branches(tables["branch"], vn_kv)
    units = _units(tables["gen"], vn_kv)
    if "switch" in tables:
        number_the_names(tables["switch"], ("branch",), branches["name"], labels["branch"], "branch")
    switches = _switches(tables["switch"], vn_kv, branches) if len(tables.get("switch", ())) else None
    problems = [problem for table in tables.values() for problem in table.problems_by_row()]
    empty = [table for kind, table in tables.items() if kind != "switch" and not len(table)]
    raise_if_any([*problems, *(Problem("there are no rows", "Add one.", table.name) for table in empty)])
    warn_of_doubts(tables, buses, branches, switches)
    for frame in (buses, branches, units, switches):
        if frame is not None:
            frame.index = frame.index.astype(np.int64)
    return Frames(buses, branches, units, switches)


def _buses(table: Table) -> pd.DataFrame:
    table.require("vn_kv")
    frame = _frame(table, "bus", ("p_mw", "q_mvar", "shunt_mvar", "x", "y"), ("bus", "load"))
    frame["vn_kv"] = _positive(table, "vn_kv")
    return frame


def _branches(table: Table, vn_kv: pd.Series) -> pd.DataFrame:
    frame = _frame(table, "branch", ("r_pu", "x_pu", "b_pu", "shift_degree"), ("line",))
    for end in ("from", "to"):
        frame[f"{end}_bus"] = _bus_numbers(table, f"{end}_bus", vn_kv)
        frame[f"{end}_kv"] = vn_kv.reindex(frame[f"{end}_bus"]).to_numpy()
    # MATPOWER writes 0 for "none" in these, and tables copied from it keep that.
    for name in ("length_km", "rating_mva", "tap_ratio"):
        frame[name] = _positive(table, name, zero_is_empty=True)
    frame["parallel"] = np.array([1 if n is None else n for n in table.integers("parallel")], dtype=np.int64)
    _refuse(table, ~frame.parallel.between(1, 1000), "parallel", "out of range", "Give 1 to 1000 circuits.")
    _refuse(
        table, frame.from_bus == frame.to_bus, "to_bus", "both ends are at one bus", "Correct one of them."
    )

    transforms = (frame.from_kv - frame.to_kv).abs() > 0
    transforms |= (frame.tap_ratio.fillna(1) != 1) | (frame.shift_degree.fillna(0) != 0)
    given_kinds = table.choices("kind", BRANCH_KINDS)
    frame["is_kind_implied"] = np.array([not kind for kind in given_kinds], bool)
    kinds = zip(given_kinds, transforms, strict=True)
    frame["kind"] = [kind or ("transformer" if implied else "line") for kind, implied in kinds]
    is_line = frame.kind != "transformer"
    message = "a line cannot join two voltages, or have a tap ratio or phase shift"
    _refuse(table, is_line & transforms, "kind", message, "Make it a transformer, or correct the figures.")
    for per_km in (name for name in table_columns_of("line") if name.endswith("_per_km_year")):
        has_no_length = (frame[per_km] > 0) & (frame.length_km.isna() | ~is_line)
        remedy = f"Give a line its length_km, or clear the cell and give {per_km.replace('_km', '')}."
        _refuse(table, has_no_length, per_km, "this rate needs a length above 0", remedy)
    shared_km = shared_length_km(frame.length_km, frame[GROUP])
    _refuse(table, (frame[RATE_PER_KM] > 0) & shared_km.isna(), RATE_PER_KM, *UNEQUAL_LENGTHS)
    frame[RATE] = frame[RATE].add(frame[RATE_PER_KM] * shared_km.fillna(0.0), fill_value=0.0)
    normally_open = np.array(table.flags("normally_open"), dtype=float)
    remedy = "Give open or closed. For a branch that is not built or not in service, give 'out of service'."
    state = np.array(table.choices("state", BRANCH_STATES, remedy), dtype=object)
    is_out = state == _OUT_OF_SERVICE
    disagrees = np.where(
        frame.in_service, is_out & pd.notna(table.cells("in_service")), state == "in service"
    )
    _refuse(table, disagrees, "state", "this disagrees with in_service", "Give only one.")
    frame["in_service"] &= ~is_out
    disagrees = ((state == "open") & (normally_open == 0)) | ((state == "closed") & (normally_open == 1))
    _refuse(table, disagrees, "state", "this disagrees with normally_open", "Give only one.")
    frame["normally_open"] = (normally_open == 1) | (state == "open")
    frame["can_close"] = np.array(table.flags("can_close"), dtype=float)
    return frame


def _units(table: Table, vn_kv: pd.Series) -> pd.DataFrame:
    table.require("max_p_mw")
    frame = _frame(table, "gen", ("max_p_mw", "p_mw", "min_q_mvar", "max_q_mvar"), ("gen",))
    _refuse(table, frame.max_p_mw < 0, "max_p_mw", "out of range", "Give 0 or more.")
    frame["bus"] = _bus_numbers(table, "bus", vn_kv)
    frame["vm_pu"] = _positive(table, "vm_pu")
    frame["slack"] = np.array([bool(flag) for flag in table.flags("slack")], dtype=bool)
    return frame


def _switches(table: Table, vn_kv: pd.Series, branches: pd.DataFrame) -> pd.DataFrame:
    """A switch joins its bus to another bus, or to the end of a branch."""
    frame = _frame(table, "switch", ("z_ohm",), ("switch",))
    frame["bus"] = _bus_numbers(table, "bus", vn_kv)
    frame["kind"] = [_SWITCH_CODES[kind or "breaker"] for kind in table.choices("kind", _SWITCH_TYPES)]
    _refuse_unread_states(table)
    closed = np.array(table.flags("closed"), dtype=float)
    normally_open = np.array(table.flags("normally_open"), dtype=float)
    _refuse(table, closed == normally_open, "closed", "this disagrees with normally_open", "Give only one.")
    state = np.array(table.choices("state", _SWITCH_STATES), dtype=object)
    is_open = (closed == 0) | (normally_open == 1)
    is_closed = (closed == 1) | (normally_open == 0)
    disagrees = ((state == "open") & is_closed) | ((state == "closed") & is_open)
    _refuse(table, disagrees, "state", "this disagrees with closed or normally_open", "Give only one.")
    frame["closed"] = ~is_open & (state != "open")
    _refuse(table, frame.z_ohm < 0, "z_ohm", "out of range", "Give 0 or more.")
    remedy = "Delete the row, or make the switch open and give it can_close false."
    _refuse(table, ~frame.in_service, "in_service", "a switch cannot be out of service", remedy)

    filled = {name: pd.notna(table.cells(name)) for name in ("to_bus", "branch", "element", "et")}
    is_unclear = np.sum([filled["to_bus"], filled["branch"], filled["element"]], axis=0) != 1
    is_unclear |= filled["element"] & ~filled["et"]
    remedy = "Give either to_bus, for a switch between two buses, or the branch at whose end it stands."
    _refuse(table, is_unclear, None, "it is not clear what the switch joins its bus to", remedy)
    element = np.array(table.integers("element"), dtype=float)
    switched = np.array(table.choices("et", _SWITCHED), dtype=object)
    frame["to_bus"] = np.where(filled["element"] & (switched == "bus"), element, np.nan)
    frame["branch"] = np.where(filled["element"] & (switched == "branch"), element, np.nan)
    for name in ("to_bus", "branch"):
        frame[name] = np.where(filled[name], np.array(table.integers(name), dtype=float), frame[name])
    _check_switch_places(table, frame, vn_kv, branches[~branches.index.duplicated()])
    return frame


def _refuse_unread_states(table: Table) -> None:
    """Every switch would be closed if the column that opens some were skipped."""
    if any(column in table for column in ("state", "closed", "normally_open")):
        return
    for label, cells in table.unread.items():
        if {"open", "normally_open", "n_per_o", "n_o", "nc"} & set(map(keyword, cells)):
            remedy = renaming_remedy(label, "state")
            table.problems.append(Problem("unknown column", remedy, table.name, None, label))


def _check_switch_places(table: Table, frame: pd.DataFrame, vn_kv: pd.Series, branches: pd.DataFrame) -> None:
    to_bus = "to_bus" if "to_bus" in table else "element"
    branch = "branch" if "branch" in table else "element"
    is_unknown = frame.to_bus.notna() & ~frame.to_bus.isin(vn_kv.index)
    _refuse(table, is_unknown, to_bus, "there is no such bus", "Give a number from the bus table.")
    _refuse(table, frame.to_bus == frame.bus, to_bus, "both ends are at one bus", "Correct one of them.")
    step_kv = vn_kv.reindex(frame.bus).to_numpy() - vn_kv.reindex(frame.to_bus).to_numpy()
    remedy = "Correct the buses, or make it a transformer in the branch table."
    _refuse(table, np.abs(step_kv) > 0, to_bus, "a switch cannot join two voltages", remedy)
    is_known = frame.branch.notna() & frame.branch.isin(branches.index)
    remedy = "Give a number from the branch table."
    _refuse(table, frame.branch.notna() & ~is_known, branch, "there is no such branch", remedy)
    ends = branches[["from_bus", "to_bus"]].reindex(frame.branch).to_numpy()
    is_elsewhere = is_known & frame.bus.isin(vn_kv.index) & (ends != frame[["bus"]].to_numpy()).all(axis=1)
    remedy = "Give the branch's from_bus or to_bus."
    _refuse(table, is_elsewhere, "bus", "the branch does not end at this bus", remedy)


def _frame(table: Table, key: str, numbers: tuple[str, ...], element_types: tuple[str, ...]) -> pd.DataFrame:
    """What all the tables have: a number, a name, a state, plain figures and reliability columns."""
    columns: dict[str, object] = {name: table.numbers(name) for name in numbers}
    for element_type in element_types:
        for name, column in table_columns_of(element_type).items():
            columns[name] = read_input_column(table, name, column)
    columns["name"] = np.array(table.texts("name"), dtype=object)
    words = {word: state != _OUT_OF_SERVICE for word, state in SERVICE_STATES.items()}
    flags = table.flags("in_service", words)
    columns["in_service"] = np.array([flag is not False for flag in flags], dtype=bool)
    if key not in table:
        return pd.DataFrame(columns, index=range(1, len(table) + 1))
    table.require(key)
    index = pd.Index(np.array(table.integers(key), dtype=float))
    _refuse(table, index.duplicated() & index.notna(), key, "an earlier row has this number", "Renumber it.")
    _refuse(table, index < 0, key, "out of range", "Give 0 or more.")
    return pd.DataFrame(columns, index=index)


def _bus_numbers(table: Table, column: str, vn_kv: pd.Series) -> NDArray[np.float64]:
    table.require(column)
    numbers = np.array(table.integers(column), dtype=float)
    is_unknown = ~np.isin(numbers, vn_kv.index) & ~np.isnan(numbers)
    _refuse(table, is_unknown, column, "there is no such bus", "Give a number from the bus table.")
    return numbers


def _positive(table: Table, column: str, zero_is_empty: bool = False) -> NDArray[np.float64]:
    values = table.numbers(column)
    _refuse(table, values < 0 if zero_is_empty else values <= 0, column, "out of range", "Give more than 0.")
    return np.where(values > 0, values, np.nan)


def _refuse(table: Table, is_wrong: ArrayLike, column: str | None, message: str, remedy: str) -> None:
    for position in np.flatnonzero(is_wrong).tolist():
        table.report(position, column, message, remedy)
