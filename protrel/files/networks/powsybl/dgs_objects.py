"""The objects of a PowerFactory DGS file in its ASCII form."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import dataclass

from protrel.errors import InputError, Problem
from protrel.tables.limits import refusal

_COLUMN = re.compile(r"(.+?)(?:\((\w)[^)]*\))?")
_ID_COLUMNS = ("FID", "ID")  # from version 6 on, and before
_NUMBER_TYPES = ("r", "d", "i")
_POINTER_TYPE = "p"
_DC_SYSTEM = 1


@dataclass
class DgsObject:
    """One row. `key` is its line in the file, and `links` has the keys of the objects that it points to."""

    kind: str
    key: int
    texts: dict[str, str]
    numbers: dict[str, float]
    links: dict[str, int]

    @property
    def name(self) -> str:
        """Its name in PowerFactory."""
        return self.texts.get("loc_name") or f"{self.kind} {self.key}"

    @property
    def is_in_service(self) -> bool:
        """False if it is marked as out of service."""
        return not self.number("outserv")

    def number(self, name: str, default: float = 0.0) -> float:
        """An attribute, if the export has it."""
        return self.numbers.get(name, default)


class DgsFile:
    """A whole file. `types` has the type letter of each column, by class."""

    def __init__(self, text: str, place: str) -> None:
        self.place = place
        self.types: dict[str, dict[str, str]] = defaultdict(dict)
        self.objects: dict[int, DgsObject] = {}
        self._by_kind: dict[str, list[DgsObject]] = defaultdict(list)
        kind = ""
        columns: dict[str, str] = {}
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
            if not line.strip(" \t;\x1a") or line.lstrip().startswith("*"):
                continue
            cells = [cell.strip() for cell in next(csv.reader([line.strip()], delimiter=";"))]
            if cells[0].startswith("$$"):
                kind = cells[0][2:]
                matches = filter(None, map(_COLUMN.fullmatch, cells[1:]))
                columns = {found[1]: found[2] or "a" for found in matches}
                self.types[kind] |= columns
            elif kind:
                self._add(kind, number, columns, cells)
        if not self._by_kind["ElmTerm"]:
            remedy = "Export the grid from PowerFactory as DGS in the ASCII format."
            raise refusal(place, "there is no table of terminals ($$ElmTerm)", remedy)
        self._link()
        self._cubicles: dict[int, list[DgsObject]] = defaultdict(list)
        for cubicle in sorted(self.of_kind("StaCubic"), key=lambda cubicle: cubicle.number("obj_bus")):
            if self.follow(cubicle, "fold_id").kind == "ElmTerm" and "obj_id" in cubicle.links:
                self._cubicles[cubicle.links["obj_id"]].append(cubicle)

    def of_kind(self, *kinds: str) -> list[DgsObject]:
        """The objects of these classes, in the order of the file."""
        return [item for kind in kinds for item in self._by_kind[kind]]

    def follow(self, item: DgsObject, link: str) -> DgsObject:
        """What a pointer points to, or an empty object."""
        return self.objects.get(item.links.get(link, 0)) or DgsObject("", 0, {}, {}, {})

    def cubicles(self, item: DgsObject) -> list[DgsObject]:
        """What connects an element to its terminals, in the order of its ends."""
        return self._cubicles.get(item.key, [])

    def ac_terminals(self, item: DgsObject) -> list[DgsObject]:
        """The terminals at an element's ends, but for those of a DC system."""
        terminals = [self.follow(cubicle, "fold_id") for cubicle in self.cubicles(item)]
        return [terminal for terminal in terminals if terminal.number("systype") != _DC_SYSTEM]

    def _add(self, kind: str, line: int, columns: dict[str, str], cells: list[str]) -> None:
        place = f"{self.place}, line {line}"
        if any(cells[len(columns) :]):
            message = f"the row has {len(cells)} cells, and its header {len(columns)}"
            raise InputError(Problem(message, "Put a name that holds a semicolon in double quotes.", place))
        item = DgsObject(kind, line, {}, {}, {})
        for (name, letter), cell in zip(columns.items(), cells, strict=False):
            if cell and letter in _NUMBER_TYPES:
                try:
                    item.numbers[name] = float(cell.replace(",", "."))
                except ValueError:
                    item.numbers[name] = math.nan
                if math.isnan(item.numbers[name]):
                    raise InputError(
                        Problem("this is not a number", "Correct it.", place, column=name, value=cell)
                    )
            elif cell:
                item.texts[name] = cell
        self.objects[line] = item
        self._by_kind[kind].append(item)

    def _link(self) -> None:
        keys = {
            item.texts[column]: item.key
            for item in self.objects.values()
            for column in _ID_COLUMNS
            if column in item.texts and item.kind != "General"
        }
        for item in self.objects.values():
            for name in [name for name in item.texts if self.types[item.kind][name] == _POINTER_TYPE]:
                if (target := item.texts.pop(name)) in keys:
                    item.links[name] = keys[target]
