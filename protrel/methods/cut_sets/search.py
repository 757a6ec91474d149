"""The search for cuts: the minimal cut sets of circuits, and the cuts with dead buses and whole zones."""

from typing import NamedTuple

import numpy as np

from protrel.arrays import NONE, Ints, set_sizes, stack_sets
from protrel.methods.case import Case
from protrel.methods.cut_sets.components import Components
from protrel.methods.cut_sets.fault_outcomes import FaultOutcomes
from protrel.methods.cut_sets.larger_cuts import larger_sets
from protrel.methods.cut_sets.rough_probs import RoughProbs
from protrel.outages.state import StateSpace
from protrel.supply.connectivity.component_cuts import ComponentCuts
from protrel.supply.connectivity.cut_sets import Cuts, join_cuts


class Search(NamedTuple):
    """What the search found, with the ties open."""

    cuts: Cuts
    tried_pairs: Ints  # of components
    has_all_outcomes: bool  # every likely combination of one fault's protection failures was tried


def find_cuts(case: Case, space: StateSpace, components: Components, rough: RoughProbs) -> Search:
    """Each load point's cuts.

    They are all single components and pairs, the cut sets of circuits up to `max_order`, what one fault can
    take at once, and the likeliest larger sets.
    """

    def possible(cuts: Cuts) -> Cuts:
        return cuts[np.flatnonzero(np.append(rough.prob, 1)[cuts.members].all(axis=1))]

    tester = ComponentCuts(case.grid, components.edges)
    meshed = np.flatnonzero((rough.prob > 0) & tester.is_meshed())
    outcomes = FaultOutcomes(case.grid, space, components)
    tried_pairs = np.concatenate([tester.likely_pairs(meshed), outcomes.wide_pairs()])
    pairs = tester.among(tried_pairs)
    circuit_sets = space.outage_sets.number("circuit", np.arange(len(case.grid.circuits)))
    of_circuit = components.of_set[np.append(circuit_sets, NONE)]
    listed = Cuts(case.cut_sets.point, of_circuit[case.cut_sets.members])
    known = possible(join_cuts([tester.singles(), pairs, listed]))

    likely, has_all_outcomes = outcomes.likely()
    larger = stack_sets([likely, *larger_sets(meshed, components.edges, rough, known)])
    more = possible(tester.minimal_among(larger[set_sizes(larger) > 2], pairs))
    return Search(join_cuts([known, more]), tried_pairs, has_all_outcomes)
