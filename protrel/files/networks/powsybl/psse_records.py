"""The records of a PSS/E RAW file of version 30 to 35, with their fields by name."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from protrel.errors import InputError, Problem
from protrel.files.networks.converting import EXPORT_AGAIN
from protrel.tables.limits import refusal

VERSIONS = range(30, 36)
ISOLATED_BUS = 4
_FIELD = re.compile(r"""\s*(?:'(.*?)'(?=[\s,/]|$)|"(.*?)"|([^\s,/]+)|(?=,))\s*,?""")
_TITLE_LINES = 2
_TEXT_FIELDS = ("name", "id", "kind")
_BUS_FIELDS = ("bus", "to_bus", "third_bus")
_SECTIONS = (
    *("bus", "load", "shunt", "unit", "line", "switch", "transformer", "area", "dc_line", "vsc_line"),
    *("correction", "dc_grid", "line_group", "zone", "transfer", "owner", "facts", "switched_shunt"),
    *("device", "motor", "substation"),
)
_RATINGS_12 = "rating" + " _" * 11
# The fields that we read, by the first version with that layout. "_" is a field that we skip.
_LAYOUTS = {
    "bus": {30: "bus name kv code g_mw b_mvar area", 31: "bus name kv code area"},
    "load": {
        30: "bus id status _ _ p q current_p current_q admittance_p admittance_q",
        34: "bus id status _ _ p q current_p current_q admittance_p admittance_q"
        " _ _ _ local_p local_q local_on",
    },
    "shunt": {30: "bus id status g_mw b_mvar"},
    "unit": {
        30: "bus id p q _ _ vm _ _ _ _ _ _ _ status _ max_p min_p",
        35: "bus id p q _ _ vm _ _ _ _ _ _ _ _ status _ max_p min_p",
    },
    "line": {
        30: "bus to_bus id r x b rating _ _ _ _ _ _ status length",
        31: "bus to_bus id r x b rating _ _ _ _ _ _ status _ length",
        34: f"bus to_bus id r x b name {_RATINGS_12} _ _ _ _ status _ length",
    },
    "switch": {34: f"bus to_bus id _ {_RATINGS_12} status _ _ code name"},
    "transformer": {30: "bus to_bus third_bus id winding_code impedance_code _ _ _ _ name status"},
    "impedances": {30: "r12 x12 base12 r23 x23 base23 r31 x31 base31"},
    "winding": {
        30: "ratio kv angle rating" + " _" * 9 + " correction",
        34: f"ratio kv angle {_RATINGS_12}" + " _" * 7 + " correction",
        35: f"ratio kv angle {_RATINGS_12}" + " _" * 8 + " correction",
    },
    "dc_line": {30: "name code r set_point kv"},
    "dc_line converter": {30: "bus"},
    "vsc_line": {30: "name code"},
    "vsc_line converter": {30: "bus code _ set_point _ _ _ _ rating"},
    "dc_grid": {30: "name converters buses links code"},
    "line_group": {30: "bus to_bus id", 31: "bus to_bus id _"},
    "facts": {30: "name bus to_bus code"},
    "switched_shunt": {
        30: "bus _ _ _ _ _ _ b_mvar",
        32: "bus _ _ status _ _ _ _ _ b_mvar",
        35: "bus _ _ _ status _ _ _ _ _ _ b_mvar",
    },
    "motor": {33: "bus id status _ _ _ _ _ _ _ _ _ _ p"},
    "node": {34: "node name bus status"},
    "node switch": {34: "node to_node id name code status"},
    "terminal": {34: "bus node kind"},
}


@dataclass
class Record:
    """One line of data. `rest` has the fields beyond its layout, and `parts` the lines that belong to it."""

    section: str
    line: int
    texts: dict[str, str]
    numbers: dict[str, float]
    rest: list[str]
    parts: list["Record"] = field(default_factory=list)

    def number(self, name: str, default: float = 0.0) -> float:
        """A figure, or PSS/E's default for it."""
        return self.numbers.get(name, default)

    def text(self, name: str, default: str = "") -> str:
        """A name or an id, without its padding."""
        return self.texts.get(name) or default

    @property
    def buses(self) -> list[int]:
        """The numbers of its buses. A minus sign only marks the metered end."""
        return [abs(int(self.numbers[name])) for name in _BUS_FIELDS if self.numbers.get(name)]

    @property
    def is_on(self) -> bool:
        """Whether it is in service, or closed."""
        return self.number("status", 1) != 0


def _split(line: str) -> list[str]:
    """Fields are parted by a comma or by spaces, and a slash starts a comment."""
    fields = []
    position = 0
    while found := _FIELD.match(line, position):
        fields.append((found[1] or found[2] or found[3] or "").strip())
        position = found.end()
    return fields


class RawFile:
    """A whole file. `records` has them by section."""

    def __init__(self, text: str, place: str) -> None:
        self.place = place
        self.records: dict[str, list[Record]] = defaultdict(list)
        numbered = enumerate(re.split(r"\r\n|\r|\n", text.replace("\x1a", "")), 1)
        lines = [(number, line) for number, line in numbered if not line.lstrip().startswith("@!")]
        while lines and not lines[0][1].strip():
            del lines[0]
        self.version = VERSIONS[0]
        header = self._header(*lines[0] if lines else (1, ""))
        self.version = int(header.number("version"))
        self.base_mva = header.number("base_mva", 100.0)
        self.f_hz = header.number("f_hz") or 60.0
        rows = [(number, _split(line)) for number, line in lines[1 + _TITLE_LINES :]]
        self._rows = [(number, fields) for number, fields in reversed(rows) if any(fields)]
        self._is_complete = False
        self._read_sections()

    def _header(self, number: int, line: str) -> Record:
        fields = _split(line)
        if len(fields) < 3 or not fields[2].isdigit() or int(fields[2]) not in VERSIONS:
            message = (
                f"the first line does not state a version of PSS/E RAW from {VERSIONS[0]} to {VERSIONS[-1]}"
            )
            raise InputError(
                Problem(message, "Save the case as version 33 or 35.", self.place, value=line.strip())
            )
        header = self._record("header", number, fields, "change base_mva version _ _ f_hz")
        if header.number("change"):
            raise refusal(self.place, "the file holds changes to another case", "Save the whole case.")
        return header

    def _read_sections(self) -> None:
        sections = [name for name in _SECTIONS if name != "switch" or self.version >= 34]
        if self.version == 30:
            sections.remove("shunt")
            sections.remove("switched_shunt")
            sections.insert(sections.index("correction"), "switched_shunt")
        # Later versions start with solver settings, each a keyword and its values.
        while self._rows and self._rows[-1][1][0][:1].isalpha() and self.version >= 34:
            self._rows.pop()
        if self._is_at_end_of_section():
            self._rows.pop()
        for section in sections:
            if self._is_complete or (
                not self._rows and sections.index(section) > sections.index("transformer")
            ):
                return
            for record in self._section(section):
                record.parts = self._parts(record)
                self.records[section].append(record)

    def _section(self, name: str) -> Iterator[Record]:
        while not self._is_at_end_of_section():
            if self._rows and self._rows[-1][1] in (["Q"], ["q"]):
                self._is_complete = True
                return
            yield self._next(name)
        self._rows.pop()

    def _is_at_end_of_section(self) -> bool:
        return bool(self._rows) and list(filter(None, self._rows[-1][1])) == ["0"]

    def _parts(self, record: Record) -> list[Record]:
        if record.section == "transformer":
            return [self._next(name) for name in ("impedances", *["winding"] * max(len(record.buses), 2))]
        if record.section in ("dc_line", "vsc_line"):
            return [self._next(f"{record.section} converter") for _ in range(2)]
        if record.section == "dc_grid":
            count = sum(record.number(name) for name in ("converters", "buses", "links"))
            return [self._next("") for _ in range(int(count))]
        if record.section == "substation":
            return [part for name in ("node", "node switch", "terminal") for part in self._section(name)]
        return []

    def _next(self, section: str) -> Record:
        if not self._rows:
            raise refusal(self.place, "the file ends in the middle of its data", EXPORT_AGAIN)
        layouts = _LAYOUTS.get(section, {})
        known = [version for version in layouts if version <= self.version]
        return self._record(section, *self._rows.pop(), layouts[max(known)] if known else "")

    def _record(self, section: str, line: int, fields: list[str], layout: str) -> Record:
        names = layout.split()
        record = Record(section, line, {}, {}, fields[len(names) :])
        for position, (name, text) in enumerate(zip(names, fields, strict=False), 1):
            if name in _TEXT_FIELDS:
                record.texts[name] = text
            elif name != "_" and text:
                record.numbers[name] = _as_number(text)
                if not math.isfinite(record.numbers[name]):
                    message = f"field {position} of this {section.replace('_', ' ')} record is not a number"
                    remedy = f"Check it, and that the file has the layout of its version, {self.version}."
                    raise InputError(Problem(message, remedy, f"{self.place}, line {line}", value=text))
        return record


def _as_number(text: str) -> float:
    try:
        return float(text.upper().replace("D", "E"))
    except ValueError:
        return math.nan
