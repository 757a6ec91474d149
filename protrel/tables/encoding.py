"""Bytes to text: UTF-8, UTF-16, UTF-32 and the Windows code pages."""

import codecs
import re
import warnings
from collections.abc import Collection

import charset_normalizer

from protrel.errors import StudyWarning, printable
from protrel.tables.limits import refusal
from protrel.tables.words import loose_name

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)] + ["gbk"]
_SAMPLE_BYTES = 100_000
_SAVE_AS_UTF8 = "Save the file as UTF-8."


def decode(content: bytes, place: object, expected_names: Collection[str] = ()) -> str:
    """The text of a file. The names that it is expected to hold settle which code page it is in."""
    declared = _declared_encoding(content)
    try:
        return content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _is_mostly_utf8(content):
            message = f"the file is in {declared or 'utf-8'}, but some bytes are not"
            line = content.count(b"\n", 0, error.start) + 1
            raise refusal(place, message, f"Retype the row's text. {_SAVE_AS_UTF8}", line) from error
    sample = b"\n".join(line for line in content[:10_000_000].splitlines()[:20_000] if not line.isascii())
    readings = _readings(
        sample if len(sample) < _SAMPLE_BYTES else sample[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    )
    settled = _page_that_spells(readings, expected_names)
    page = settled or _likeliest_page(sample, readings)
    try:
        text = content.decode(page)
    except UnicodeDecodeError as error:
        raise refusal(place, "this is not text in any known encoding", _SAVE_AS_UTF8) from error
    if not settled:
        example = re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", readings.get(page, ""))
        shown = f", which gives {example[0]!r}" if example else ""
        message = f"{place} is not UTF-8 and was read in the code page {page}{shown}."
        warnings.warn(printable(f"{message} If that is wrong, save it as UTF-8."), StudyWarning, stacklevel=2)
    return text


def _declared_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return sum(not c.isascii() for c in text) - bad > 2 * bad


def _readings(sample: bytes) -> dict[str, str]:
    readings = {}
    for page in _CODE_PAGES:
        try:
            readings[page] = sample.decode(page)
        except UnicodeDecodeError:
            continue
    return readings


def _page_that_spells(readings: dict[str, str], expected_names: Collection[str]) -> str | None:
    names = {loose_name(name) for name in expected_names if not name.isascii()}
    parts = {part.strip() for name in names for part in re.split(r'[,;|"]', name) if not part.isascii()}
    if not (parts and readings):
        return None
    hits = {
        page: len(parts & {loose_name(cell) for cell in set(re.split(r'[,;|"\t\n]', text))})
        for page, text in readings.items()
    }
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] else None


def _likeliest_page(sample: bytes, readings: dict[str, str]) -> str:
    # Statistics need more letters than a table has. Lone accents among plain letters are Western.
    if "cp1252" in readings and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    match = charset_normalizer.from_bytes(sample[:_SAMPLE_BYTES], cp_isolation=list(readings)).best()
    return match.encoding if match and readings else next(iter(readings), "cp1252")
