"""What a study rests on, so that a report can tell whether its tables belong together."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from protrel.study.preparing import Prepared

# These move no figure by more than its standard error.
_IMMATERIAL = ("currency", "strict", "tolerance", "seed", "years", "workers", "executor")
_DATA = "data"


def basis_of(study: Prepared, swept: str | None = None) -> dict[str, str]:
    """The settings as text, and a checksum of the figures that were read. Names and places do not count."""
    found = {
        name: _setting_text(value)
        for name, value in study.plain_settings.items()
        if name not in (*_IMMATERIAL, swept)
    }
    if swept is None:
        checksum = hashlib.sha256()
        for part in _figures(study.case.grid, study.case.demand):
            checksum.update(np.ascontiguousarray(part).data)
        found[_DATA] = checksum.hexdigest()
    return found


def difference(basis: Mapping[str, str], reference: Mapping[str, str]) -> str:
    """Such as "restoration false in place of true"; empty if the two agree as far as they are known."""
    names = [name for name in basis if name in reference and basis[name] != reference[name]]
    if _DATA in basis and _DATA not in names:  # the same profile can be given in several ways
        names = [name for name in names if not name.endswith("_profile")]
    settings = [f"{name} {basis[name]} in place of {reference[name]}" for name in names if name != _DATA]
    return "; ".join(settings) or "another network or other data" * bool(names)


def _setting_text(value: object) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _figures(*parts: Any) -> Iterator[np.ndarray]:
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype.kind in "biuf":
            yield part.ravel()
        elif is_dataclass(part):
            yield from _figures(*(getattr(part, field.name) for field in fields(part)))
