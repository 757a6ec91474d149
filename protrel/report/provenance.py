"""What is needed to repeat a study."""

import platform
from importlib import metadata

import protrel
from protrel.study.result import Result
from protrel.study.settings import RULES
from protrel.tables.text import cell_text

_PACKAGES = ("pandapower", "numpy", "scipy", "pandas", "highspy")


def versions() -> dict[str, str]:
    """The versions of what the figures depend on."""
    found = {"protrel": protrel.__version__, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # as in a frozen application
            found[package] = "unknown"
    return found


def settings_rows(result: Result) -> list[tuple[str, str, str]]:
    """The name, the value with all its digits, and the meaning of each file read and each setting."""
    files = [("data", cell_text(name), "A data table that was read.") for name in result.sources[1:]]
    files[:0] = [("source", cell_text(name), "The network or study file.") for name in result.sources[:1]]
    return files + [
        (name, "none" if value is None else cell_text(str(value)), RULES[name].meaning)
        for name, value in result.settings.items()
        if name in RULES
    ]
