"""A column of cells as dates, in their usual spellings."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from protrel.tables.numbers import Complaint, readings
from protrel.tables.words import as_text

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_ZONE_OFFSETS_H = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
_TIME = re.compile(
    r"(?:,? |t)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(am|pm)?"
    rf" ?\(?({'|'.join(_ZONE_OFFSETS_H)})?(?:([+-])(\d\d?):?(\d\d)?)?\)?$"
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d|$)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(
    r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d+)"
)
_NAME_THEN_DAY = re.compile(
    r"(?P<month>[a-z]{3,9})[-/. ]*(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/, ]+(?P<year>\d+)"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t ]?(\d\d)(\d\d)?(\d\d)?(z?)")  # 202504031430
_UNIX_TIME = re.compile(r"(1[0-8]\d{8})(?:\d{3})?")  # seconds or milliseconds, from 2001 to 2030
# How exports mark the hour that comes twice in autumn: "02A:00", and "02:00 DST".
_REPEATED_HOUR_MARK = re.compile(r"(?<=\d)[ab](?=:\d\d)|(?<=:\d\d) dst$")
_SERIAL_DAYS = (20_000, 80_000)  # a spreadsheet's day numbers from 1954 to 2119
_SERIAL_ORIGIN = datetime(1899, 12, 30)
_ORDERS = ("day first", "month first")
_REMEDY = "Write dates as 2025-04-03."


def parse_dates(cells: Sequence[object], utc: bool) -> tuple[list[datetime | None], list[Complaint]]:
    """The dates, None where a cell is empty or bad. A stated time zone is dropped, or with `utc` applied."""
    found = [{} if cell is None else _readings(cell, utc) for cell in cells]
    orders = {order for reading in found if len(reading) == 1 for order in reading}
    values: list[datetime | None] = []
    complaints = []
    for position, (cell, reading) in enumerate(zip(cells, found, strict=True)):
        value = None
        if len(orders) > 1 and len(set(reading.values())) == len(reading) > 0:
            complaints.append((position, "the column has dates both day first and month first", _REMEDY))
        elif len(set(reading.values())) == 1:
            value = next(iter(reading.values()))
        elif reading and orders:
            value = reading[next(iter(orders))]
        elif reading and re.match(r"\d+\.", as_text(cell)):
            value = reading["day first"]  # nobody writes the month first with dots
        elif reading:
            either = " or ".join(
                f"{moment.day} {_MONTHS[moment.month - 1].title()}" for moment in reading.values()
            )
            complaints.append((position, f"this could be {either}, and the column does not tell", _REMEDY))
        elif cell is not None:
            complaints.append((position, "this is not a date", _REMEDY))
        values.append(value)
    return values, complaints


def _readings(cell: object, utc: bool) -> dict[str, datetime]:
    """What a cell means with the day first and with the month first, as far as each is possible."""
    if moment := _plain_moment(cell):
        offset = moment.utcoffset() if utc else None
        return dict.fromkeys(_ORDERS, moment.replace(tzinfo=None) - (offset or timedelta()))
    text = cell.isoformat() if isinstance(cell, date) else as_text(cell)[:100]
    text = _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", text).lower().split()))
    text = _REPEATED_HOUR_MARK.sub("", text)
    if unix_time := _UNIX_TIME.fullmatch(text):
        return dict.fromkeys(_ORDERS, datetime(1970, 1, 1) + timedelta(seconds=int(unix_time[1])))
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*(part or "00" for part in compact.groups()[:4]), compact[5])
    for days in readings(text).values():
        if _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1] and re.match(r"\d{5}", text):
            return dict.fromkeys(_ORDERS, _SERIAL_ORIGIN + timedelta(seconds=round(days * 86_400)))
    clock = _TIME.search(text)
    since_midnight = _time_of_day(clock, utc) if clock else timedelta()
    found = {}
    for order, (year, month, day) in _calendar_days(text[: clock.start()] if clock else text).items():
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        try:
            if since_midnight is not None and len(year) in (2, 4):
                found[order] = datetime(century + int(year), int(month), int(day)) + since_midnight
        except (ValueError, OverflowError):
            continue
    return found


def _plain_moment(cell: object) -> datetime | None:
    """The quick way, for a datetime and for ISO 8601 text."""
    if isinstance(cell, datetime):
        return datetime.combine(cell.date(), cell.timetz())  # not pandas' slower subclass
    if isinstance(cell, str) and _ISO.match(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    return None


def has_time_zone(cell: object) -> bool:
    """Whether a cell states its time zone."""
    if isinstance(cell, datetime):
        return cell.tzinfo is not None
    text = as_text(cell)[:100].lower()
    if clock := _TIME.search(text):
        return bool(clock[5] or clock[6])
    return bool(_UNIX_TIME.fullmatch(text) or (_COMPACT.fullmatch(text) and text.endswith("z")))


def _calendar_days(text: str) -> dict[str, tuple[str, ...]]:
    """Year, month and day under each order."""
    if match := _YEAR_FIRST.fullmatch(text):
        return dict.fromkeys(_ORDERS, tuple(filter(None, match.groups())))
    if match := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = match.groups()
        if mark == "-" and len(year) == 2:
            return {}  # 24-03-15 is as likely to have its year first
        return {"day first": (year, second, first), "month first": (year, first, second)}
    if match := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(match["month"]):
                return dict.fromkeys(_ORDERS, (match["year"], str(number), match["day"]))
    return {}


def _time_of_day(clock: re.Match[str], utc: bool) -> timedelta | None:
    hour_text, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
    hours = int(hour_text)
    if hours > (12 if half else 24) or int(minutes) > 59:
        return None
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    time = timedelta(hours=hours, minutes=int(minutes), seconds=float(seconds.replace(",", ".") or 0))
    if utc and sign:
        time -= int(f"{sign}1") * timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
    elif utc and zone:
        time -= timedelta(hours=_ZONE_OFFSETS_H[zone])
    return time
