"""Warnings from reading a file, which stay with the net so that every later result and report has them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from pandapower import pandapowerNet

from protrel.errors import AlreadyRaised, StudyWarning

# pandapower copies an entry that starts with "_", but neither saves nor compares it.
_KEY = "_protrel_warnings"
_EARLY_KEY = "_protrel_early_warnings"
_USERS_LINE = 4  # above this module, contextlib and the public function


@contextmanager
def reading_warnings() -> Iterator[list[str]]:
    """Collect the block's `StudyWarning`s, and raise each once when it ends, also if it fails."""
    messages: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StudyWarning)
            yield messages
    finally:
        for warning in caught:
            if warning.category is not StudyWarning:
                warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
            elif (message := str(warning.message)) not in messages:
                messages.append(message)
                warnings.warn(message, StudyWarning, stacklevel=_USERS_LINE)


def keep_warnings(net: pandapowerNet, messages: Iterable[str], source: object) -> None:
    """Keep the messages with the net. They replace those from an earlier reading of the same file."""
    kept = dict(net.get(_KEY, {}))
    if isinstance(source, str | PathLike):
        kept[str(Path(source).absolute())] = list(messages)
    else:
        kept[""] = [*kept.get("", []), *messages]
    if any(kept.values()):
        net[_KEY] = kept
    else:
        net.pop(_KEY, None)


def raise_early(net: pandapowerNet, messages: list[str]) -> None:
    """Raise now what every study of the net will find too, for as long as it stays true."""
    for message in messages:
        if message not in net.get(_EARLY_KEY, ()):
            warnings.warn(message, StudyWarning, stacklevel=_USERS_LINE)
    if messages or _EARLY_KEY in net:
        net[_EARLY_KEY] = messages


def kept_warnings(net: pandapowerNet, found_again: Iterable[str] = ()) -> list[str]:
    """What was raised while the net and its data were read, and then what a study has found itself."""
    messages = dict.fromkeys(message for messages in net.get(_KEY, {}).values() for message in messages)
    early = net.get(_EARLY_KEY, ())
    found = [AlreadyRaised(message) if message in early else message for message in found_again]
    return [*map(AlreadyRaised, messages), *found]
