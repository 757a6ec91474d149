"""Everything public documents its parameters, its result and its errors. ruff checks the style."""

import inspect
import re
from importlib import import_module

import pytest

from protrel.report.folder import write_folder
from protrel.study.explaining.explanation import Explanation

MODULES = ("protrel", "protrel.networks", "protrel.relays", "protrel.report")
REFUSES = re.compile(r"\braise \w|\b(raise_if_any|prepare|refusal|_?check\w*)\(")


def section(text, *headings):
    found = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:(?:    .*)?\n)+)", f"{text}\n", re.MULTILINE)
    return "".join(found)


def gaps(member):
    """What the docstring of a function or class leaves out."""
    text = inspect.getdoc(member) or ""
    if not text or text.startswith(f"{member.__name__}("):  # a dataclass without one gets its signature
        return ["a docstring"]
    code = getattr(member, "__post_init__", member.__init__) if inspect.isclass(member) else member
    if not is_own(code) and not hasattr(member, "__dataclass_fields__"):
        return []
    signature = inspect.signature(member)
    documented = re.findall(
        r"^    \**(\w+)", section(text, "Args", "Keyword Args", "Attributes"), re.MULTILINE
    )
    missing = [name for name in signature.parameters if name not in (*documented, "self") and name[0] != "_"]
    if not inspect.isclass(member) and signature.return_annotation not in (None, "None"):
        missing += [] if section(text, "Returns", "Yields") else ["Returns"]
    if is_own(code) and REFUSES.search(source(code)) and not section(text, "Raises"):
        missing.append("Raises")
    return missing


def is_own(member):
    return str(getattr(member, "__module__", "")).startswith(("protrel", __name__))


def source(function):
    try:
        return inspect.getsource(function).replace(function.__doc__ or "", "")
    except OSError:  # the __init__ of a dataclass
        return ""


def public():
    """Each public function and class, and each class's public methods."""
    found = [getattr(module, name) for module in map(import_module, MODULES) for name in module.__all__]
    for member in dict.fromkeys([*filter(callable, found), Explanation, write_folder]):
        yield member
        if inspect.isclass(member):
            methods = inspect.getmembers(member, inspect.isroutine)
            yield from (method for name, method in methods if name[0] != "_" and is_own(method))


def test_everything_public_is_documented():
    found = {f"{member.__module__}.{member.__qualname__}": gaps(member) for member in public()}
    assert len(found) > 60
    if lacking := [f"{name} lacks {', '.join(missing)}" for name, missing in found.items() if missing]:
        pytest.fail("\n".join(lacking), pytrace=False)


def test_gaps_are_found():
    def half(rate, hours) -> float:
        """Multiply.

        Args:
            rate: A year.
        """
        if rate < 0:
            raise ValueError(rate)
        return rate * hours

    assert gaps(half) == ["hours", "Returns", "Raises"]
