"""Running one of pandapower's readers so that it ends in a net or in an `InputError`."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from protrel.errors import InputError, StudyWarning, printable
from protrel.tables.limits import refusal

_LONGEST_REASON = 300


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage()[:_LONGEST_REASON])


@contextmanager
def converting(place: object, form: str) -> Iterator[list[str]]:
    """Yields what the reader logs, which would otherwise go to the terminal as it stands."""
    collector = _Collector()
    logging.getLogger().addHandler(collector)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield collector.messages
    except InputError:
        raise
    except Exception as error:  # the readers report a bad file by whatever error it happens to cause
        reason = f"{type(error).__name__}: {error}"[:_LONGEST_REASON].rstrip(". ")
        remedy = "Check that the file is complete, or export it again."
        raise refusal(place, f"this cannot be read as {form} ({reason})", remedy) from error
    finally:
        logging.getLogger().removeHandler(collector)


def warn_about(place: object, message: str) -> None:
    """Tell the user what a file's conversion has assumed or left out."""
    warnings.warn(printable(f"{place}: {message}"), StudyWarning, stacklevel=4)
