"""What is needed to repeat a study."""

import platform
from importlib import metadata

import protrel
from protrel.report.contents import DISCOUNTING, Contents
from protrel.study.settings import RULES
from protrel.tables.text import cell_text

_PACKAGES = ("pandapower", "numpy", "scipy", "pandas", "highspy")
_OF_PLAN = ("budget", "objective")
_OF_TABLES = (*DISCOUNTING, "objective", "samples")
_MEANINGS = {
    "budget": "What the plan may cost.",
    "objective": "What is to be saved most: energy or cost.",
    "discount_rate": "A fraction a year, for the net present value.",
    "life_years": "For how many years a saving is counted.",
    "own_lives": "The life_years of the upgrades and projects that have their own.",
    "samples": "Draws of the uncertain inputs.",
    "error_factors": "The 95th percentile of each uncertain input, over its median.",
}


def versions() -> dict[str, str]:
    """The versions of what the figures depend on."""
    found = {"protrel": protrel.__version__, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # as in a frozen application
            found[package] = "unknown"
    return found


def settings_rows(contents: Contents) -> list[tuple[str, str, str]]:
    """The name, the value with all its digits, and the meaning of each file, setting and argument."""
    result = contents.result
    files = [("data", cell_text(name), "A data table that was read.") for name in result.sources[1:]]
    files[:0] = [("source", cell_text(name), "The network or study file.") for name in result.sources[:1]]
    settings = [
        (name, "none" if value is None else cell_text(str(value)), RULES[name].meaning)
        for name, value in result.settings.items()
        if name in RULES
    ]
    return [*files, *_arguments(contents), *settings]


def _arguments(contents: Contents) -> list[tuple[str, str, str]]:
    """What the studies of upgrades and of uncertainty were given besides the settings."""
    found = [] if contents.plan is None else [(name, getattr(contents.plan, name)) for name in _OF_PLAN]
    for table in contents.tables().values():
        found += [(name, table.attrs[name]) for name in _OF_TABLES if table.attrs.get(name) is not None]
        if lives := table.attrs.get("own_lives"):
            found.append(("own_lives", "; ".join(f"{name} = {years:g}" for name, years in lives)))
        if factors := table.attrs.get("error_factors"):
            found.append(("error_factors", "; ".join(f"{name} = {one}" for name, one in factors.items())))
    rows = ((name, cell_text(str(value)).removesuffix(".0"), _MEANINGS[name]) for name, value in found)
    return list(dict.fromkeys(rows))
