"""The keys of a study file, and the reading of its TOML."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.study.settings import RULES
from protrel.tables.encoding import decode
from protrel.tables.limits import DEEPEST_NESTING, MIB, read_bytes, refusal

FORMAT_VERSION = 1
LARGEST_STUDY_BYTES = 8 * MIB
# tomllib needs quadratic time for a key of many dotted parts, so such a key is refused unread.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}){{{DEEPEST_NESTING}}}", re.MULTILINE)
_MOVE_TO_TOP = "Move it to the top of the file, above the first heading."
_TABLE_EXAMPLES = {
    "where": 'Give columns and values, as in where = { relay_type = "static" }.',
    "uncertainty": "Head it [uncertainty], in single brackets.",
}


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _index_or_name(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError("Give a whole number, or a name in quotation marks")
    return value


def _element(value: object) -> object:
    if isinstance(value, dict):
        try:
            return ElementKeys.model_validate(value)
        except ValidationError:
            pass
    elif isinstance(value, str) and value.strip():
        return value
    raise ValueError('Give a name in quotation marks, or { element_type = "line", element_index = 3 }')


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)  # "ü" can be one character or two


Text = Annotated[str, Field(min_length=1)]
Name = Annotated[Text, AfterValidator(_composed)]
Money = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Years = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Texts = Annotated[list[Text], BeforeValidator(_listed)]
Indices = Annotated[
    list[Annotated[int | str, BeforeValidator(_index_or_name)]], Field(min_length=1), BeforeValidator(_listed)
]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Terminals(_Keys):
    """Which terminals are meant. What is left out means all."""

    element_type: Text | None = None
    element_index: Indices | None = None
    side: Text | None = None
    station: Indices | None = None
    vn_kv: Annotated[list[float], Field(min_length=1), BeforeValidator(_listed)] | None = None
    where: dict[str, Any] | None = None

    @property
    def terminals(self) -> dict[str, Any]:
        """These keys alone, as keyword arguments."""
        return {name: getattr(self, name) for name in Terminals.model_fields}


class FitKeys(Terminals):
    """A relay model at some terminals, an operating log for the net, or its history of outages."""

    relay: Name | None = None
    log: Text | None = None
    first_day: Any = None
    last_day: Any = None
    outages: Text | None = None  # beside a log, it only gives the log's faults
    operations: Annotated[int, Field(ge=0)] | None = None
    columns: dict[str, Text] = {}
    protection_causes: Texts | None = None
    skip_unknown: bool = False

    @property
    def kind(self) -> str | None:
        """The key that says what is fitted."""
        return next((key for key in ("relay", "log", "outages") if getattr(self, key) is not None), None)


class UpgradeKeys(Terminals):
    """A relay model at some terminals, for one price."""

    name: Name
    relay: Name
    cost: Money = 0.0
    life_years: Years | None = None


class ElementKeys(_Keys):
    """Elements of one type, by index or name."""

    element_type: Text
    element_index: Indices


Elements = Annotated[list[Annotated[Any, BeforeValidator(_element)]], BeforeValidator(_listed)]


class ProjectKeys(_Keys):
    """A change to the network, for one price."""

    name: Name
    cost: Money = 0.0
    life_years: Years | None = None
    network: Text | None = None
    switch_in: Elements = []
    switch_out: Elements = []
    data: Texts = []


class OptionKeys(Terminals):
    """A relay model that may be bought for any of these terminals."""

    name: Name
    relay: Name
    price_per_terminal: Money = 0.0


class StudyKeys(_Keys):
    """The top level of the file."""

    format_version: Annotated[int, Field(ge=1)] = FORMAT_VERSION
    network: Text
    data: Texts = []
    columns: dict[Text, Text] = {}
    title: Text | None = None
    author: Text | None = None
    currency: Text | None = None
    budget: Money | None = None
    objective: Literal["energy", "cost"] = "energy"
    discount_rate: float | None = None
    life_years: float | None = None
    settings: dict[str, Any] = {}
    relays: dict[Name, dict[str, Any]] = {}
    fit: list[FitKeys] = []
    upgrades: list[UpgradeKeys] = []
    alternatives: dict[Name, Annotated[list[Name], Field(min_length=1), BeforeValidator(_listed)]] = {}
    options: list[OptionKeys] = []
    projects: list[ProjectKeys] = []
    uncertainty: dict[str, Any] = {}


def read_keys(path: Path) -> StudyKeys:
    """The file's keys, with their names and types checked."""
    document = read_toml(path)
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"the file has format version {version}, and this protrel reads up to {FORMAT_VERSION}"
        raise refusal(path, message, "Upgrade protrel.")
    settings = document.get("settings")
    raise_if_any(
        Problem(f"{key!r} is not a setting", _MOVE_TO_TOP, str(path))
        for key in (settings if isinstance(settings, dict) else ())
        if key in StudyKeys.model_fields and key not in RULES
    )
    try:
        return StudyKeys.model_validate(document)
    except ValidationError as error:
        raise InputError(_problem(dict(fault), path) for fault in error.errors()) from None


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any encoding, within the limits on size and nesting."""
    text = decode(read_bytes(path, LARGEST_STUDY_BYTES), path).replace("\r\n", "\n").replace("\r", "\n")
    message = f"the file is nested more deeply than the limit of {DEEPEST_NESTING} levels"
    too_deep = refusal(path, message, "Check that it is a study file.")
    if _LONG_KEY.search(text):
        raise too_deep
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        remedy = "Text needs straight quotation marks and numbers a decimal point. Write paths with /."
        raise refusal(path, f"this is not valid TOML: {error}", remedy) from None
    level: list[Any] = [document]
    for _ in range(DEEPEST_NESTING):
        nested = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for children in nested for child in children if isinstance(child, dict | list)]
    if level:
        raise too_deep
    return document


def _problem(fault: dict[str, Any], path: Path) -> Problem:
    location = fault["loc"]
    key = next(part for part in reversed(location) if isinstance(part, str) and part != "[key]")
    place = str(path)
    keys = StudyKeys
    if location[0] in ("fit", "upgrades", "options", "projects") and len(location) > 1:
        place = entry_place(path, location[0], location[1])
        keys = get_args(StudyKeys.model_fields[location[0]].annotation)[0]
    if fault["type"] == "extra_forbidden" and location[0] == "options" and key == "life_years":
        remedy = (
            "Options are for rank and plan, which count no life. To weigh it, list it under [[upgrades]]."
        )
        return Problem("an option has no life_years", remedy, place)
    if fault["type"] == "extra_forbidden":
        return Problem(f"unknown key {key!r}", _remedy_for_unknown(key, list(keys.model_fields)), place)
    if fault["type"] == "missing":
        return Problem(f"the key {key!r} is missing", "Add it.", place)
    remedy = {
        "list_type": f"Head each entry [[{key}]], in double brackets.",
        "model_type": f"Head each entry [[{key}]], in double brackets.",
        "dict_type": _TABLE_EXAMPLES.get(key, "Give a table: [settings], [alternatives] or [relays.NAME]."),
    }.get(fault["type"], f"{fault['msg'].replace('Input', 'It').removeprefix('Value error, ')}.")
    return Problem(f"{key} has the wrong kind of value", remedy, place, value=fault["input"])


def _remedy_for_unknown(key: str, known: list[str]) -> str:
    if key in StudyKeys.model_fields:
        return _MOVE_TO_TOP
    return "Move it under [settings]." if key in RULES else suggest(key, known)


def entry_place(path: Path, heading: str, position: int) -> str:
    """Where an entry is, for a message."""
    return f"{path}, [[{heading}]] number {position + 1}"
