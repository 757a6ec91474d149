"""The check that pandapower's JSON names no module to import and no path to read.

pandapower's decoder imports whatever `_module` names, takes a table that is a path for a file to open, and
decodes `_object` strings as JSON in their turn. So every level is parsed here first, and what is handed on is
written anew from what was checked: the two parsers cannot disagree about it.
"""

import json
import re
import sys
from enum import Enum
from functools import cache
from importlib import import_module
from typing import Any

from pandapower.io_utils import JSONSerializableClass

from protrel.errors import InputError, Problem
from protrel.tables.limits import DEEPEST_NESTING, refusal

_TABLES = re.compile(
    r"pandas(\.core\.(frame|series))?:(DataFrame|Series)|geopandas\.geodataframe:GeoDataFrame"
)
_VALUES = re.compile(
    r"builtins:(tuple|set|frozenset|complex)|numpy:(array|bool_?|(u?int|float|complex)\d*|longlong|intc)"
    r"|pandas:(Range|Int64|Float64|Datetime)?Index|networkx:MultiGraph|shapely:(Point|LineString|Polygon)"
)
_KEYS = {
    *("_module", "_class", "_object", "dtype", "orient", "typ", "is_multiindex", "is_multicolumn"),
    *("index_name", "index_names", "column_name", "column_names", "columns", "crs"),
}
# A time zone or a coordinate system can be given as the path of a file, so only plain ones pass.
_PLAIN_TYPE = re.compile(r"[<>|]?\w*(\[(\w+|\w+, (?!dateutil)[\w+:-]+(/[\w+-]+)*)\])?|(?i:epsg):\d+")
_PACKAGES_WITH_OBJECTS = (
    *("control", "timeseries", "protection.protection_devices.fuse"),
    "protection.protection_devices.ocrelay",
)
_IF_TRUSTED = "If you trust the file, load it with pandapower yourself and pass the net to protrel."


def checked_json(text: str, place: object, depth: int = 0) -> str:
    """The same data, once it is known to hold only pandapower's own kinds of object."""
    try:
        return json.dumps(_checked(json.loads(text), place, depth))
    except RecursionError as error:
        raise _too_deep(place) from error
    except InputError:
        raise
    except ValueError as error:
        remedy = "Save it again with pandapower.to_json, without encryption."
        raise refusal(place, f"this is not valid JSON: {error}", remedy) from error


def check_type_name(name: object, place: object) -> None:
    """Refuse the name of a column type that is anything but a plain one."""
    if name is not None and not (isinstance(name, str) and _PLAIN_TYPE.fullmatch(name)):
        raise InputError(Problem("a column has an unknown type", _IF_TRUSTED, str(place), value=name))


def _checked(node: Any, place: object, depth: int) -> Any:
    if depth > DEEPEST_NESTING:
        raise _too_deep(place)
    if isinstance(node, list):
        return [_checked(item, place, depth + 1) if isinstance(item, list | dict) else item for item in node]
    if not isinstance(node, dict):
        return node
    if any("\0" in key for key in node):
        raise refusal(place, "a key holds a NUL character", _IF_TRUSTED)
    node = {key: _checked(value, place, depth + 1) for key, value in node.items()}
    if "_module" in node and _holds_json(node, place):
        inner = node["_object"]
        if not inner.lstrip().startswith(("{", "[")):
            message = "a table is given as a path or other text, and no path in a network file is followed"
            raise InputError(Problem(message, _IF_TRUSTED, str(place), value=inner))
        # A large table of figures need not be parsed twice: without these it cannot spell "_module".
        if "_module" in inner or "\\u00" in inner or "\0" in inner:
            node["_object"] = checked_json(inner, place, depth + 1)
    return node


def _holds_json(node: dict[str, Any], place: object) -> bool:
    """Whether the object's content is text that will be decoded. Refuses any object of an unknown kind."""
    module = node["_module"]
    name = node.get("_class")
    content = node.get("_object")
    kind = f"{module}:{name}"
    if isinstance(module, str) and isinstance(name, str):
        is_table = bool(_TABLES.fullmatch(kind))
        if is_table or _VALUES.fullmatch(kind):
            _check_options(node, place)
            if isinstance(content, str) or not is_table:
                return is_table
        elif kind == "pandapower.auxiliary:pandapowerNet":
            if not _is_object(content):
                return isinstance(content, str)
        elif name == "method" or (name == "function" and _loaded_module(module)):
            return False
        elif isinstance(found := vars(_loaded_module(module) or object).get(name), type):
            if issubclass(found, JSONSerializableClass) and not _is_object(content):
                return isinstance(content, str)
            if issubclass(found, Enum) and module.startswith("pandapower."):
                return False
    message = "the file asks for Python code that is not part of a pandapower network, and was not read"
    raise InputError(Problem(message, _IF_TRUSTED, str(place), value=f"{module}.{name}"))


def _is_object(content: object) -> bool:
    """An object in place of a content could decode to text, which would then be decoded unchecked."""
    return isinstance(content, dict) and "_module" in content


def _check_options(node: dict[str, Any], place: object) -> None:
    """pandapower hands every other key on to pandas as an argument."""
    if unknown := sorted(set(node) - _KEYS):
        raise InputError(Problem("a table has unknown options", _IF_TRUSTED, str(place), value=unknown))
    types = node.get("dtype")
    for name in (*(types.values() if isinstance(types, dict) else [types]), node.get("crs")):
        check_type_name(name, place)


def _loaded_module(name: str) -> object:
    _load_own_packages()
    return sys.modules.get(name) if name == "numpy" or name.startswith("pandapower.") else None


@cache
def _load_own_packages() -> None:
    for package in _PACKAGES_WITH_OBJECTS:
        import_module(f"pandapower.{package}")


def _too_deep(place: object) -> InputError:
    message = f"the data is nested more deeply than the limit of {DEEPEST_NESTING} levels"
    return refusal(place, message, "Check that it is a network file.")
