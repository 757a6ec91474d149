"""The one error for bad input, and the one warning for doubtful results."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_PROBLEMS_SHOWN = 100
_LONGEST_VALUE_SHOWN = 80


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
        lines = [f"{count} problems in the input:"]
        lines += [f"  - {problem}" for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if count > _MOST_PROBLEMS_SHOWN:
            lines.append(f"  … and {count - _MOST_PROBLEMS_SHOWN} more, all in the error's `problems`.")
        return "\n".join(lines)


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
