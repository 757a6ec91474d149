"""Fitting protection figures and relay models to the terminals of a net."""

import warnings
from collections import Counter

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import NONE
from protrel.errors import InputError, StudyWarning
from protrel.fitting.choosing import Choice, Chooser, Conditions, Ends, Indices, Voltages
from protrel.fitting.demands import demand_rates_per_year
from protrel.fitting.hardware_figures import BARE_RELAY, note_modelled
from protrel.grid.columns import SIDES
from protrel.grid.model import read_grid
from protrel.grid.reading import NetReader
from protrel.grid.writing import write_columns
from protrel.relays.checks import includes_breaker
from protrel.relays.protection import Protection, RelayModel, as_protection
from protrel.relays.scope import Scope, scope_of

_BREAKER_TWICE = (
    "The model's missed trips include its breaker, so that breaker's failure counts twice at an end where"
    " it is drawn with a stuck_prob. Set the breaker to 0 in the model (breaker_prob in a Terminal), or drop"
    " stuck_prob."
)


def set_protection(
    net: pandapowerNet,
    protection: Protection | RelayModel,
    element_type: str | None = None,
    element_index: Indices = None,
    side: str | None = None,
    *,
    station: Indices = None,
    vn_kv: Voltages = None,
    where: Conditions = None,
) -> None:
    """Write a `Protection`, or a relay model's figures, to the branch ends that fit all that is given.

    It warns if the model includes a breaker, and a drawn breaker of one of these ends has a `stuck_prob` too.

    Args:
        net: The network, which is changed in place.
        protection: The figures, or a model. A model is asked with each branch's own rate of faults:
            permanent, temporary and common-mode. A figure that is left out stays as it is.
        element_type: "line", "trafo", "trafo3w" or "impedance". None means all.
        element_index: One or more indices or names. A name needs no `element_type`.
        side: "from", "to", "hv", "mv" or "lv".
        station: One or more stations, each as the index or name of one of its buses, or as a name in the
            column `station` or `substation` of `net.bus`. Only the ends at the station are chosen.
        vn_kv: One or more nominal voltages, of the bus at the branch end.
        where: A value, or a list of values, by column: `{"relay_type": "static"}`. The column is the
            branch's, where `relay_type_from` wins at that end; else it is that of the bus at the end.
            "bus.type" always means the bus's.

    Raises:
        InputError: A branch, station, voltage, column or value is not in the net, or no end fits them all.
    """
    fitter = Fitter(net)
    ends = fitter.ends(Choice(element_type, element_index, side, station, vn_kv, where))
    columns = fitter.columns(protection, ends)
    write_columns(net, columns)
    missed = [
        value for (_, name), values in columns.items() if name.startswith("missed_trip") for value in values
    ]
    note_modelled(net, protection, missed)
    if missed and scope_of(protection) is Scope.BARE_RELAY:
        warnings.warn(BARE_RELAY, StudyWarning, stacklevel=2)
    if missed and includes_breaker(protection) and _may_stick(net, ends):
        warnings.warn(_BREAKER_TWICE, StudyWarning, stacklevel=2)


def _may_stick(net: pandapowerNet, ends: Ends) -> bool:
    """Whether the terminal of one of these ends opens a drawn breaker that has a `stuck_prob`."""
    if not (NetReader(net).given("switch", "stuck_prob") > 0).any():
        return False
    try:
        grid = read_grid(net, breakers="auto")
    except InputError:  # a net that still lacks data does not tell which terminal opens which breaker
        return True
    zones = grid.zones
    terminals = zones.breaker_terminals[:, zones.stuck_prob > 0]
    sticks = np.isin(zones.end_terminal, terminals[terminals != NONE])
    circuit = grid.ends.circuit[sticks]
    found = zip(
        grid.circuits.element_type[circuit],
        grid.ends.side[sticks],
        grid.circuits.element_index[circuit],
        strict=True,
    )
    chosen = {(kind, side, index) for (kind, side), rows in ends.items() for index in net[kind].index[rows]}
    return not chosen.isdisjoint(found)


class Fitter(Chooser):
    """Works out the figures that protection would have at the branch ends of one net."""

    def __init__(self, net: pandapowerNet) -> None:
        self._rates = demand_rates_per_year(NetReader(net))
        self._known: dict[tuple[int, float], tuple[object, dict[str, float]]] = {}
        super().__init__(net)

    def figures(self, protection: Protection | RelayModel, element_type: str, row: int) -> dict[str, float]:
        """The figures on one branch. A model is asked once for each fault rate."""
        rate = 0.0 if isinstance(protection, Protection) else float(self._rates[element_type][row])
        if (id(protection), rate) not in self._known:
            # The model is kept, so that its id cannot pass to another.
            self._known[id(protection), rate] = protection, as_protection(protection, rate).given()
        return self._known[id(protection), rate][1]

    def columns(self, protection: Protection | RelayModel, ends: Ends) -> dict[tuple[str, str], pd.Series]:
        """What `set_protection` writes: the plain column where all of a branch's ends are meant."""
        sides_meant = Counter((kind, row) for (kind, _), rows in ends.items() for row in rows)
        columns = {}
        for (kind, side), rows in ends.items():
            figures = [self.figures(protection, kind, row) for row in rows]
            is_whole = [sides_meant[kind, row] == len(SIDES[kind]) for row in rows]
            for name, values in pd.DataFrame(figures, self._net[kind].index[rows]).items():
                if any(is_whole):
                    columns[kind, name] = values[is_whole]
                # A suffixed column would override the plain one for ever, so none is made needlessly.
                if f"{name}_{side}" in self._net[kind]:
                    columns[kind, f"{name}_{side}"] = values
                elif not all(is_whole):
                    columns[kind, f"{name}_{side}"] = values.mask(is_whole).dropna()
        return columns
