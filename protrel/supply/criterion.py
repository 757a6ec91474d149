"""What a criterion is: the question that it answers, what it needs of the grid, and the built-in ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from protrel.arrays import Flags, Ints
from protrel.grid.model import Grid
from protrel.outages.state import SystemState
from protrel.supply.demand import Demand
from protrel.supply.shedding import Margins, Shedding


class Criterion(Protocol):
    """Who loses what. It knows no probabilities, it pickles, and no answer depends on an earlier question."""

    def shed(self, states: SystemState, state: Ints, hour: Ints) -> Shedding:
        """What is shed in each row: the state `state[i]` in the hour `hour[i]` of the profile."""

    def may_shed(self, states: SystemState, state: Ints, first_hour: Ints, hour_count: Ints) -> Flags:
        """False where `state[i]` surely sheds nothing in `hour_count[i]` hours from `first_hour[i]` on.

        The profile repeats, so an interval may start and end anywhere. True promises nothing.
        """


@runtime_checkable
class HasMargins(Protocol):
    """A criterion that also tells which units matter in a state. Sampling is quicker with that."""

    def margins(self, states: SystemState, hour: Ints) -> Margins:
        """How the shedding in each state, in its own hour, follows the units and the load."""


@runtime_checkable
class MayShedOnlyCutOffLoad(Protocol):
    """A criterion that can tell when it equals connectivity on its grid. Its errors are then 0."""

    sheds_only_cut_off_load: bool


@dataclass(frozen=True)
class CriterionType:
    """A criterion before it is built for a grid. The setting `criterion` takes one, or a built-in one's name.

    The two `counts_` flags also say which exact solutions the analytical method can start from: the cut sets
    for the network, and the capacity outage table for the units. Unless `is_exact`, it samples the rest.
    """

    name: str
    build: Callable[[Grid, Demand], Criterion]
    counts_network: bool = True  # faults, protection failures and maintenance can interrupt a load
    counts_units: bool = True  # the units' sizes and failures, and so the hour, decide who is interrupted
    counts_ratings: bool = False  # it needs reactances and ratings, and says which ratings cause shedding
    is_exact: bool = False


def _connectivity(grid: Grid, demand: Demand) -> Criterion:
    from protrel.supply.connectivity.criterion import Connectivity

    return Connectivity(grid, demand)


def _capacity(grid: Grid, demand: Demand) -> Criterion:
    from protrel.supply.blocks import Blocks
    from protrel.supply.capacity import Capacity

    return Capacity(grid, Blocks(grid, demand))


def _dc(grid: Grid, demand: Demand) -> Criterion:
    from protrel.supply.blocks import Blocks
    from protrel.supply.dc import DirectCurrent

    return DirectCurrent(grid, Blocks(grid, demand))


CONNECTIVITY = CriterionType("connectivity", _connectivity, counts_units=False, is_exact=True)
CAPACITY = CriterionType("capacity", _capacity, counts_network=False, is_exact=True)
DC = CriterionType("dc", _dc, counts_ratings=True)


def criterion_type(criterion: str | CriterionType) -> CriterionType:
    """The criterion that a checked setting stands for."""
    if isinstance(criterion, CriterionType):
        return criterion
    return next(known for known in (CONNECTIVITY, CAPACITY, DC) if known.name == criterion)
