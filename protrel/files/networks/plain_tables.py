"""Finding and reading the bus, branch, generator and switch tables of a folder or workbook."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from protrel.errors import InputError, Problem, raise_if_any
from protrel.files.input_columns import input_headers
from protrel.files.networks.converting import warn_about
from protrel.grid.columns import columns_of
from protrel.tables.headers import Headers
from protrel.tables.reader import read_sheets, table_of
from protrel.tables.sheet import Sheet
from protrel.tables.table import Table
from protrel.tables.words import keyword


@dataclass(frozen=True)
class _Layout:
    titles: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    element_types: tuple[str, ...]  # whose input columns it takes
    aliases: dict[str, tuple[str, ...]]
    is_needed: bool = True

    @property
    def headers(self) -> Headers:
        known = {name: name for name in (*self.required, *self.optional, "name", "in_service")}
        known |= input_headers([name for kind in self.element_types for name in columns_of(kind)])
        return Headers(known | {alias: name for name, aliases in self.aliases.items() for alias in aliases})


LAYOUTS = {
    "bus": _Layout(
        ("bus", "buses", "busses"),
        ("bus", "vn_kv"),
        ("p_mw", "q_mvar", "shunt_mvar", "x", "y"),
        ("bus", "load"),
        {"p_mw": ("load_mw",), "q_mvar": ("load_mvar",), "vn_kv": ("voltage_kv",)},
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
    ),
    "gen": _Layout(
        ("gen", "gens", "generator", "generators", "unit", "units"),
        ("bus", "max_p_mw"),
        ("gen", "p_mw", "vm_pu", "min_q_mvar", "max_q_mvar", "slack"),
        ("gen",),
        {"gen": ("unit", "generator"), "max_p_mw": ("capacity_mw",)},
    ),
    "switch": _Layout(
        ("switch", "switches"),
        ("bus",),
        ("switch", "to_bus", "branch", "element", "et", "kind", "state", "closed", "normally_open", "z_ohm"),
        ("switch",),
        {
            "bus": ("from_bus", "from"),
            "to_bus": ("other_bus", "to"),
            "state": ("status", "position", "normal_state", "normal_status", "normal_position"),
            "branch": ("line",),
            "kind": ("type",),
            "normally_open": ("open",),
        },
        is_needed=False,
    ),
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
# Tables that a user would expect to count, and that must therefore not be passed over in silence.
_UNREAD_TITLES = ("load", "trafo", "transformer", "trafo3w", "sgen", "ext_grid", "dcline")
_SWITCH_TITLES = ("breaker", "circuit_breaker", "disconnector", "coupler", "tie")


def has_bus_table(files: Iterable[Path]) -> bool:
    """Whether these are the files of a network in plain tables."""
    return any(p.suffix.lower() in TABLE_SUFFIXES and keyword(p.stem) in LAYOUTS["bus"].titles for p in files)


def tables_in_folder(folder: Path) -> dict[str, Table]:
    """The tables, from files named bus, branch, gen and, if there is one, switch."""
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in TABLE_SUFFIXES]
    files = [path for path in files if not path.name.startswith((".", "~"))]  # Excel's and macOS's own
    sheets = {}
    for kind, position in _positions([path.stem for path in files], str(folder), "file").items():
        first, *others = read_sheets(files[position], LAYOUTS[kind].headers)
        if others:
            remedy = "Keep one sheet in it, or give a single workbook with the sheets bus, branch and gen."
            raise InputError(Problem("the workbook has several sheets", remedy, str(files[position])))
        sheets[kind] = first
    return _tables(sheets)


def tables_in_workbook(sheets: list[Sheet], name: str) -> dict[str, Table]:
    """The tables, from sheets named bus, branch, gen and, if there is one, switch."""
    positions = _positions([sheet.title for sheet in sheets], name, "sheet")
    return _tables({kind: sheets[position] for kind, position in positions.items()})


def _positions(titles: Iterable[str], place: str, noun: str) -> dict[str, int]:
    words = [keyword(title) for title in titles]
    found = {}
    problems = []
    for kind, layout in LAYOUTS.items():
        matches = [position for position, word in enumerate(words) if word in layout.titles]
        if len(matches) == 1:
            found[kind] = matches[0]
        elif matches or layout.is_needed:
            message = f"there is {'more than one' if matches else 'no'} {noun} of {kind} data"
            remedy = (
                f"Plain tables are one {noun} each named bus, branch and gen, and may have one named switch."
            )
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
    for word in words:
        if word.removesuffix("s") in _SWITCH_TITLES:
            warn_about(place, f"the {noun} named {word} was not read. Put all switches in one named switch.")
    return found


def _tables(sheets: dict[str, Sheet]) -> dict[str, Table]:
    tables = {}
    problems: list[Problem] = []
    for kind, sheet in sheets.items():
        try:
            tables[kind] = table_of(sheet, LAYOUTS[kind].headers, LAYOUTS[kind].required)
        except InputError as error:
            problems += error.problems
    raise_if_any(problems)
    return tables
