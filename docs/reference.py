"""Writes docs/reference.md from the tables of columns and settings and from the docstrings.

Run `python docs/reference.py` after changing any of them. A test fails until you do.
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).with_suffix(".md")
MODULES = ("protrel", "protrel.networks", "protrel.relays", "protrel.report")
KINDS = {"amount": "0 or more", "probability": "0 to 1", "flag": "true or false", "text": "text"}


def public_names():
    """The functions and classes of each public module."""
    found = {}
    seen = []
    for module in map(import_module, MODULES):
        members = {name: getattr(module, name) for name in module.__all__}
        own = {name: member for name, member in members.items() if callable(member) and member not in seen}
        found[module.__name__] = sorted(own, key=str.casefold)
        seen += own.values()
    return found


def table(headings, rows):
    """A table in Markdown."""
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (headings, *rows)]
    first, *others = (f"| {line} |" for line in lines)
    return "\n".join([first, "|---" * len(headings) + "|", *others])


def columns():
    """The table of input columns."""
    from protrel.grid.columns import BRANCH_TYPES, COLUMNS, LOAD_TYPES, UNIT_TYPES

    def where(column):
        text = ", ".join(column.element_types)
        for word, kinds in ("branches", BRANCH_TYPES), ("units", UNIT_TYPES), ("loads", LOAD_TYPES):
            text = text.replace(", ".join(kinds), word)
        return "branch ends" if column.per_end else text

    rows = [(f"`{c.name}`", where(c), KINDS[c.kind], c.meaning[0].upper() + c.meaning[1:]) for c in COLUMNS]
    return (
        f"{table(('Column', 'On', 'Values', 'Meaning'), rows)}\n\n"
        f"Branches are {', '.join(BRANCH_TYPES)}; units are {', '.join(UNIT_TYPES)}; loads are"
        f" {', '.join(LOAD_TYPES)}.\nA column for branch ends holds for every end. With the suffix `_from`,"
        " `_to`, `_hv`, `_mv` or `_lv`\nit holds for that end, and wins. An empty cell takes the"
        " [default](inputs.md#defaults)."
    )


def settings():
    """The table of settings."""
    from protrel.study.settings import RULES, Settings

    rows = []
    for name, rule in RULES.items():
        default = getattr(Settings, name)
        shown = json.dumps(default) if isinstance(default, str) else str(default).removesuffix(".0")
        choices = f" One of {', '.join(map(json.dumps, rule.choices))}." if rule.choices else ""
        rows.append((f"`{name}`", shown, rule.meaning + choices))
    return (
        "The same names are keyword arguments, [flags](command-line.md) and keys of a"
        f" [study file](study-files.md).\n\n{table(('Setting', 'Default', 'Meaning'), rows)}"
    )


def calls():
    """A table for each module, with the first line of each docstring."""
    from protrel.study.settings import RULES

    def call(name, member):
        if inspect.isclass(member):
            return f"`{name}`"
        parameters = inspect.signature(member).parameters
        takes_settings = RULES.keys() <= parameters.keys()
        own = [word for word in parameters if not (takes_settings and word in RULES)]
        return f"`{name}({', '.join(own + ['**settings'] * takes_settings)})`"

    parts = ["`help()` and the site's page \"Python\" describe each one's arguments, result and errors."]
    for module, names in public_names().items():
        members = {name: getattr(import_module(module), name) for name in names}
        rows = [(call(name, one), inspect.getdoc(one).partition("\n")[0]) for name, one in members.items()]
        parts += [f"### {module}", table(("Name", "What it is or does"), rows)]
    return "\n\n".join(parts)


def page():
    """The whole text."""
    parts = [
        "# Columns, settings and calls",
        "<!-- docs/reference.py writes this page from the source. Do not edit it. -->",
        *("## Columns", columns(), "## Settings", settings(), "## Calls", calls()),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    sys.path.insert(0, str(PAGE.parents[1]))
    PAGE.write_text(page(), "utf-8", newline="\n")
