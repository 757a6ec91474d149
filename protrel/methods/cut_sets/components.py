"""The components of the cuts: circuits, buses, zones and whatever else goes out as one."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Ints, Sparse, distinct, from_sets, row_hashes, rows_where, scaled_columns
from protrel.methods.cut_sets import tuning
from protrel.outages.state import StateSpace


@dataclass(frozen=True)
class Components:
    """The outage sets of a state space. Those with the same edges are one component."""

    of_set: Ints  # the component of each outage set, and last NONE, for NONE
    edges: Sparse  # component × edge
    own_variables: Sparse  # component × the state variables that take it out as a whole
    variables: Sparse  # the same, with those that take out a small zone or group that it is a circuit of

    def __len__(self) -> int:
        return int(self.edges.shape[0])


def components_of(space: StateSpace, circuit_count: int) -> Components:
    """The components, with only the variables that can become true."""
    sets = space.outage_sets
    first, of_set = distinct(row_hashes(sets.edges))
    component = from_sets(of_set[:, None], len(first))
    # A zone holds circuits, a common-mode group holds zones or sections, and a station holds zones.
    is_circuit = np.isin(np.arange(sets.count), sets.number("circuit", np.arange(circuit_count)))
    circuits = scaled_columns(sets.members + sets.members @ sets.members, is_circuit)
    circuits = rows_where(circuits, np.diff(circuits.indptr) <= tuning.MOST_MEMBERS)
    # A missed backup takes out what the failure before it does, and the attribution asks about that failure.
    is_needed = space.is_possible.copy()
    is_needed[space.with_backup[space.is_possible]] = True
    taken = rows_where(space.sets + space.sets[space.with_backup], is_needed)
    return Components(
        np.append(of_set, NONE),
        sets.edges[first],
        (taken @ component).T.tocsr(),
        (taken @ (component + circuits @ component)).T.tocsr(),
    )
