"""Running a reader so that it ends in a net or in an `InputError`, and saying what it lost."""

import logging
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from protrel.errors import InputError, StudyWarning, printable
from protrel.tables.limits import refusal

EXPORT_AGAIN = "Check that the file is complete, or export it again."
_LONGEST_REASON = 300
_MOST_NAMES_SHOWN = 5


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage()[:_LONGEST_REASON])


@contextmanager
def converting(place: object, form: str) -> Iterator[list[str]]:
    """Yields what the reader logs, which would otherwise go to the terminal as it stands.

    Of the warnings inside, only our own are passed on, and only if the file could be read.
    """
    collector = _Collector()
    logging.getLogger().addHandler(collector)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", StudyWarning)
            yield collector.messages
    except InputError:
        raise
    except Exception as error:  # the readers report a bad file by whatever error it happens to cause
        reason = f"{type(error).__name__}: {error}"[:_LONGEST_REASON].rstrip(". ")
        raise refusal(place, f"this cannot be read as {form} ({reason})", EXPORT_AGAIN) from error
    finally:
        logging.getLogger().removeHandler(collector)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=3)


def warn_about(place: object, message: str) -> None:
    """Tell the user what a file's conversion has assumed or left out."""
    warnings.warn(printable(f"{place}: {message}"), StudyWarning, stacklevel=4)


def warn_about_elements(place: object, names: Iterable[object], finding: str, remedy: str = "") -> None:
    """The same, if it concerns any element. The first few are named."""
    found = [str(name) for name in names]
    if not found:
        return
    listed = ", ".join(found[:_MOST_NAMES_SHOWN])
    if len(found) > _MOST_NAMES_SHOWN:
        listed += f" and {len(found) - _MOST_NAMES_SHOWN:,} more"
    warn_about(place, f"{finding} ({listed}). {remedy}".rstrip())


def warn_about_lost(place: object, equipment: Iterable[tuple[str, str]]) -> None:
    """Name what a file has and the net has not. Each piece is given by its class and its name."""
    names = defaultdict(list)
    for kind, name in equipment:
        names[kind].append(name)
    for kind, found in names.items():
        finding = f"some equipment of the class {kind} could not be read, and is left out"
        warn_about_elements(place, found, finding, "Add it to the net if supply depends on it.")
