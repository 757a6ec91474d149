"""What operating logs and outage histories have in common: their moments, their period and their weather."""

import calendar
import warnings
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

from protrel.errors import Problem, StudyWarning, printable

if TYPE_CHECKING:
    from protrel.tables.table import Table

NORMAL = "normal"
STORM = "storm"
_WEATHER_WORDS = {
    NORMAL: "normal, clear, fair, fine, good, calm, dry, sunny, cloudy, overcast, rain, drizzle, fog, none,"
    " no storm, no, n, false, 0",
    STORM: "storm, stormy, adverse, severe, extreme, bad, major storm, lightning, thunder, thunderstorm,"
    " wind, high wind, windstorm, gale, hurricane, typhoon, tornado, snow, snowstorm, blizzard, ice, icing,"
    " ice storm, sleet, hail, yes, y, true, 1",
}
_WEATHER = {
    word.replace(" ", "_"): weather for weather, words in _WEATHER_WORDS.items() for word in words.split(", ")
}
_UNKNOWN_WEATHER = ("unknown", "not_known", "not_recorded", "n_per_a")
_A_DAY = "2000-01-01"


def warn(name: str, message: str) -> None:
    """Tell the user something about the table of this name."""
    warnings.warn(printable(f"{name}: {message}"), StudyWarning, stacklevel=4)


def rows_text(rows: Sequence[object]) -> str:
    """Such as "row 7", or "rows 2, 3, 5, 8, 9 and 40 more"."""
    from protrel.tables.text import first_few

    return f"row{'s' * (len(rows) > 1)} {first_few([str(row) for row in rows], 5)}"


def read_weather(table: "Table") -> tuple[list[str | None], list[Problem]]:
    """Each row's weather, and a problem for each word that is not known.

    An empty cell is normal weather in a column that marks only the storms. Elsewhere it is unknown: None.
    """
    from protrel.tables.words import keyword

    cells = table.texts("weather")
    is_unknown = [keyword(text) in _UNKNOWN_WEATHER for text in cells]
    texts = [None if unknown else text for text, unknown in zip(cells, is_unknown, strict=True)]
    meanings = {text: _WEATHER.get(keyword(text).removesuffix("_weather")) for text in set(texts) if text}
    remedy = f"Write {STORM!r} or {NORMAL!r} wherever this stands."
    problems = [
        Problem("unknown weather", remedy, table.name, table.row_numbers[texts.index(text)], "weather", text)
        for text in sorted(text for text, weather in meanings.items() if weather is None)
    ]
    empty = NORMAL if set(meanings.values()) == {STORM} else None
    return [meanings.get(text) if text else empty for text in cells], problems


def read_times_of_day(table: "Table", column: str) -> tuple[list[timedelta | None], list[int]]:
    """The time since midnight in each cell, and the positions of the cells that hold something else."""
    from protrel.tables.dates import parse_dates

    def as_moment(cell: object) -> object:
        if isinstance(cell, float) and 0 <= cell < 1:  # a spreadsheet's share of a day
            cell = timedelta(seconds=round(cell * 86_400))
        if isinstance(cell, timedelta):
            cell = datetime.min + abs(cell)
        return None if cell is None else f"{_A_DAY} {cell.time() if isinstance(cell, datetime) else cell}"

    moments, complaints = parse_dates([as_moment(cell) for cell in table.cells(column)], utc=False)
    midnight = datetime.fromisoformat(_A_DAY)
    return [moment - midnight if moment else None for moment in moments], [
        complaint[0] for complaint in complaints
    ]


def has_time_of_day(moment: datetime) -> bool:
    """Whether more than a day was given. A date alone reads as midnight."""
    return moment.time() != time()


def read_period(name: str, first_day: Any, last_day: Any) -> tuple[date | None, date | None, list[Problem]]:
    """The first and last day as the user gave them, and what is wrong with them."""
    from protrel.tables.dates import parse_dates

    days = []
    problems = []
    for label, given in (("first_day", first_day), ("last_day", last_day)):
        moment = parse_dates([given], utc=False)[0][0]
        if given is not None and moment is None:
            problems.append(Problem(f"{label} is not a date", "Write it as 2025-04-03.", name, value=given))
        days.append(moment.date() if moment else None)
    return days[0], days[1], problems


def fill_period(
    name: str, days: Sequence[date], first: date | None, last: date | None
) -> tuple[date, date, list[Problem]]:
    """The period. What is not given is taken from the whole months between the first row and the last."""
    is_given = first is not None and last is not None
    first = first or min(days).replace(day=1)
    if last is None:
        latest = max(days)
        last = latest.replace(day=calendar.monthrange(latest.year, latest.month)[1])
    if last < first:
        message = f"the period from {first} to {last} is empty"
        return first, last, [Problem(message, "Fix first_day or last_day.", name)]
    if not is_given:
        message = f"{name} is taken to cover {first} to {last}. first_day and last_day set the period."
        warnings.warn(printable(message), StudyWarning, stacklevel=4)
    return first, last, []


def months_covered(first: date, last: date) -> list[float]:
    """How many Januaries, Februaries, … the period holds, with parts of a month."""
    covered = [0.0] * 12
    for number in range(first.year * 12 + first.month - 1, last.year * 12 + last.month):
        year = number // 12
        month = number % 12 + 1
        length = calendar.monthrange(year, month)[1]
        days = (min(last, date(year, month, length)) - max(first, date(year, month, 1))).days + 1
        covered[month - 1] += days / length
    return covered


def years_covered(first: date, last: date) -> float:
    """The length of the period, in which a calendar year is one year whether or not it is a leap year."""
    return sum(months_covered(first, last)) / 12
