"""Warnings where a hardware model's missed trips stand beside figures that count more.

A field figure counts every missed trip, those from wrong settings and wiring too. A hardware model counts
the random failures of the parts that it lists, and a bare relay leaves out even the breaker.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags, Floats, Ints
from protrel.relays.protection import Protection, RelayModel
from protrel.relays.scope import Scope, scope_of

# The net's record of the figures that models gave. It holds values, not indices, so it cannot go stale.
MODELLED = "modelled_missed_trips"
# What a tree or a user's model counts is unknown. Hardware alone comes to 1/20 or 1/30 of the default.
_SUSPECT_RATIO = 10
_SAVED_DIGITS = 1e-9  # a saved net keeps about 15 decimals

BARE_RELAY = (
    "A relay model is fitted without its Terminal, so its missed trips leave out the breaker, the instrument"
    " transformers and the DC supply, and come out too low. Put it inside a Terminal."
)
_AGAINST_FIELD = (
    "A hardware model is compared with missed trips that no model gave: the default, a log's or your own."
    " Such figures also count wrong settings and wiring, which a hardware model leaves out, so the saving is"
    " likely overstated. Fit a model of today's relays first, or keep the other causes in a fault tree."
)


def note_modelled(net: pandapowerNet, protection: Protection | RelayModel, missed: Iterable[float]) -> None:
    """Record on the net that these missed-trip probabilities came from a model, if they did."""
    scope = scope_of(protection)
    if scope not in (Scope.FIELD, Scope.LOGGED) and (values := sorted(set(missed))):
        new = pd.DataFrame({"missed_trip_prob": values, "is_bare_relay": scope is Scope.BARE_RELAY})
        known = [net[MODELLED], new] if MODELLED in net else [new]
        net[MODELLED] = pd.concat(known).drop_duplicates(ignore_index=True)


def comparison_warnings(
    net: pandapowerNet, protections: Sequence[Protection | RelayModel], owner: Ints, new: Floats, old: Floats
) -> list[str]:
    """What makes a comparison unfair, where `protections[owner]` changes missed trips from `old` to `new`."""
    scopes = np.array([scope_of(protection) for protection in protections], object)[owner]
    is_bare = scopes == Scope.BARE_RELAY
    is_hardware = (is_bare | (scopes == Scope.HARDWARE)) & (new < old)
    is_suspect = (scopes == Scope.UNKNOWN) & (new < old / _SUSPECT_RATIO)
    record = net.get(MODELLED, pd.DataFrame({"missed_trip_prob": [], "is_bare_relay": []}))
    modelled = record["missed_trip_prob"].to_numpy(float)
    warnings = []
    if ((is_hardware | is_suspect) & ~_is_among(old, modelled)).any():
        warnings.append(_AGAINST_FIELD)
    if (is_bare & ~_is_among(old, modelled[record["is_bare_relay"].to_numpy(bool)])).any():
        warnings.append(BARE_RELAY)
    return warnings


def _is_among(values: Floats, known: Floats) -> Flags:
    margin = _SAVED_DIGITS * values + 1e-15
    ordered = np.sort(known)
    return np.searchsorted(ordered, values - margin) < np.searchsorted(ordered, values + margin, "right")
