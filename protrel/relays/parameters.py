"""Building a model from a table of its parameters, with every problem named by its place."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from protrel.errors import InputError, Problem, suggest

Built = TypeVar("Built")


def build_from_table(
    maker: Callable[..., Built], table: Mapping[str, Any], place: str, problems: list[Problem]
) -> Built | None:
    """`maker(**table)`, or None once what is wrong has been added to `problems`."""
    known = inspect.signature(maker).parameters
    found = [Problem(f"unknown key {key!r}", suggest(key, known), place) for key in table if key not in known]
    missing = [key for key, entry in known.items() if entry.default is entry.empty and key not in table]
    problems += found + [Problem(f"{key} is missing", "Give it.", place) for key in missing]
    if missing:
        return None
    try:
        built = maker(**{key: value for key, value in table.items() if key in known})
    except InputError as error:
        problems += placed(error.problems, place)
        return None
    return None if found else built


def placed(problems: Iterable[Problem], place: str) -> list[Problem]:
    """The problems, at `place`. That replaces the name of the class that found one, and precedes a file."""
    moved = []
    for problem in problems:
        parts = problem.table.split(", ") if problem.table else []
        within = parts[1:] if parts and parts[0].isidentifier() else parts
        moved.append(replace(problem, table=", ".join([place, *within])))
    return moved
