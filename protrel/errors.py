"""The one error for bad input, and the one warning for doubtful results."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace

_MOST_PROBLEMS_SHOWN = 100
_LONGEST_VALUE_SHOWN = 80
_MOST_ROWS_SHOWN = 10


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong, where it is, and how to fix it. `table` is a net table or a file."""

    message: str
    remedy: str = ""
    table: str | None = None
    row: object = None
    column: str | None = None
    value: object = None

    def __str__(self) -> str:
        labelled = (("", self.table), ("row ", self.row), ("column ", self.column))
        place = ", ".join(f"{label}{part}" for label, part in labelled if part is not None)
        text = f"{place}: {self.message}" if place else self.message
        if self.value is not None:
            shown = repr(self.value) if isinstance(self.value, str) else str(self.value)
            cut = "…" if len(shown) > _LONGEST_VALUE_SHOWN else ""
            text += f" (found {shown[:_LONGEST_VALUE_SHOWN]}{cut})"
        return printable(f"{text}. {self.remedy}".rstrip())


class InputError(ValueError):
    """Bad input, with everything that was found wrong and not only the first.

    Attributes:
        problems: Each has a `message`, a `remedy`, and where known its `table`, `row`, `column` and `value`.
    """

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        count = len(self.problems)
        if count == 1:
            return str(self.problems[0])
        texts = _once_each(self.problems)
        lines = [f"{count} problems in the input:"]
        lines += [f"  - {text}" for text in texts[:_MOST_PROBLEMS_SHOWN]]
        if len(texts) > _MOST_PROBLEMS_SHOWN:
            lines.append(f"  … and {len(texts) - _MOST_PROBLEMS_SHOWN} more, all in the error's `problems`.")
        return "\n".join(lines)


def _once_each(problems: Iterable[Problem]) -> list[str]:
    """The same wrong value in several rows of a column is told once, with those rows."""
    alike: dict[object, list[Problem]] = {}
    for position, problem in enumerate(problems):
        is_cell = problem.row is not None and problem.value is not None
        alike.setdefault(repr(replace(problem, row=None)) if is_cell else position, []).append(problem)
    texts = []
    for first, *others in alike.values():
        rows = ", ".join(printable(other.row) for other in others[:_MOST_ROWS_SHOWN])
        rest = f" and {len(others) - _MOST_ROWS_SHOWN} more" * (len(others) > _MOST_ROWS_SHOWN)
        texts.append(f"{first}" + f" The same in row{'s' * (len(others) > 1)} {rows}{rest}." * bool(others))
    return texts


class StudyWarning(UserWarning):
    """Something that a reader of the figures has to know."""


class AlreadyRaised(str):
    """A warning that was raised when a file was read. A result keeps it without raising it again."""


def raise_if_any(problems: Iterable[Problem]) -> None:
    """Raise one `InputError` for all the problems, if there are any."""
    if found := tuple(problems):
        raise InputError(found)


def suggest(word: object, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, else the whole list."""
    names = list(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Use one of: {', '.join(names)}."


def printable(text: object) -> str:
    """Text with its control characters spelled out, so that a name cannot restyle a terminal."""
    plain = str(text)
    if plain.isprintable():
        return plain
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in plain)
