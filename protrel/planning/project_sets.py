"""Which sets of projects to study, where there are too many to study them all.

Projects are first added by saving per cost, with the lazy evaluation of Minoux (Accelerated greedy
algorithms for maximizing submodular set functions, 1978). A local search then adds, drops and swaps them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from protrel.arrays import Floats
from protrel.planning.knapsack import Subset, spending_limit

_STUDIED_AT_ONCE = 4  # sampled studies share their work, but the best set may change after each


def search_project_sets(
    costs: Floats, budget: float, savings_of: Callable[[list[Subset]], list[float]], most: int
) -> None:
    """Ask `savings_of` about each project alone, and about promising sets until it has seen `most`.

    It gives -inf for projects that cannot go together.
    """
    known: dict[Subset, float] = {}

    def study(choices: list[Subset]) -> None:
        new = [choice for choice in dict.fromkeys(choices) if choice not in known]
        known.update(zip(new, savings_of(new), strict=True))

    def fits(choice: Subset) -> bool:
        return bool(costs[list(choice)].sum() <= spending_limit(budget))

    projects = [project for project in range(len(costs)) if fits((project,))]
    study([(), *((project,) for project in projects)])
    alone = {project: known[project,] - known[()] for project in projects}

    chosen: Subset = ()
    gain = dict(alone)  # as last seen: it can only have fallen since, unless projects need each other
    while len(known) < most:
        left = [one for one in gain if one not in chosen and gain[one] > 0 and fits((*chosen, one))]
        if not left:
            break
        project = max(left, key=lambda one: (gain[one] / costs[one] if costs[one] else np.inf, gain[one]))
        larger = _with(chosen, project)
        is_current = larger in known
        study([larger])
        gain[project] = known[larger] - known[chosen]
        if is_current and gain[project] > 0:
            chosen = larger

    exhausted: set[Subset] = set()
    while len(known) < most and (centres := known.keys() - exhausted):
        centre = max(sorted(centres), key=known.__getitem__)
        near = [choice for choice in _neighbours(centre, projects) if choice not in known and fits(choice)]
        near.sort(key=lambda choice: -sum(alone[one] if one in centre else gain[one] for one in choice))
        if not near:
            exhausted.add(centre)
        study(near[: min(_STUDIED_AT_ONCE, most - len(known))])


def _with(choice: Subset, project: int) -> Subset:
    return tuple(sorted((*choice, project)))


def _neighbours(choice: Subset, projects: list[int]) -> Iterator[Subset]:
    """The sets with one project more, one fewer, or one swapped for another."""
    smaller = [tuple(one for one in choice if one != dropped) for dropped in choice]
    yield from smaller
    for kept in (choice, *smaller):
        yield from (_with(kept, project) for project in projects if project not in choice)
