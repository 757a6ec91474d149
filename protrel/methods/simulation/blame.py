"""Splits each loss among the outages that matter to it, by asking the criterion what less would have done.

The part that is lost with nothing out is nobody's. The rest goes evenly to the outages that would bring
all of it alone; failing those, to the ones without which it would be smaller; failing those, to a smallest
group that brings it. A fault's share is split in the same way between the bare fault and its mishaps.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, distinct, scramble, set_hashes, table
from protrel.methods.simulation.spells import Spells
from protrel.methods.simulation.timeline import Stages, Timeline
from protrel.outages.events import Cause
from protrel.supply.shedding import Criterion

_ROUNDING_MW = 1e-5
_INTERRUPTED_MW = 1e-3  # added to a loss, so that one in an hour without load is still a loss
_LOSSES_AT_ONCE = 100_000


@dataclass(frozen=True)
class _Losses:
    """Each is that of one load point in one hour."""

    stages: Stages
    criterion: Criterion
    point: Ints
    hour: Ints

    def __getitem__(self, chosen: Ints) -> "_Losses":
        return _Losses(self.stages, self.criterion, self.point[chosen], self.hour[chosen])

    def under(self, sets: Ints) -> Floats:
        """How large each loss would be in its own set of stages."""
        if not len(sets):
            return np.zeros(0)
        first, number = distinct(set_hashes(sets))
        states, state = self.stages.states(sets[first])
        asked, row = distinct(state[number] * (self.hour.max() + 1) + self.hour)
        shed_mw = self.criterion.shed(states, state[number[asked]], self.hour[asked]).mw.copy()
        shed_mw.data += _INTERRUPTED_MW
        return np.asarray(shed_mw[row, self.point])


def shares_of(
    spells: Spells, timeline: Timeline, criterion: Criterion, hour_matters: bool, width: int
) -> tuple[Sparse, Ints]:
    """Distinct loss × (process * len(Cause) + cause), and each spell's number among the distinct ones.

    Each row adds up to 1. What is lost with nothing out goes to one more process, after the last.
    """
    stages, state, point = timeline.stages, timeline.state[spells.segment], spells.point
    hour = spells.typical_hour * hour_matters
    first, number = distinct(scramble(state) ^ scramble(scramble(point) ^ hour.astype(np.uint64)))
    order = np.argsort(state[first], kind="stable")  # so that a state's losses are mostly asked together
    rows, columns, shares = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
    for start in range(0, len(order), _LOSSES_AT_ONCE):
        chosen = order[start : start + _LOSSES_AT_ONCE]
        given = first[chosen]
        losses, sets = _Losses(stages, criterion, point[given], hour[given]), timeline.sets[state[given]]
        full_mw = spells.typical_mw[given] + _INTERRUPTED_MW if hour_matters else losses.under(sets)
        loss, stage, share = _blame(losses, sets, full_mw)
        rows.append(chosen[loss])
        column = np.append(stages.process * len(Cause) + stages.cause, width - len(Cause))
        columns.append(column[stage])
        shares.append(share)
    found = table(np.concatenate(rows), np.concatenate(columns), np.concatenate(shares), (len(first), width))
    found.eliminate_zeros()
    return found, number


def _blame(losses: _Losses, sets: Ints, full_mw: Floats) -> tuple[Ints, Ints, Floats]:
    """Losses, the stages that they go to, or NONE, and the shares."""
    stages, every = losses.stages, np.arange(len(sets))
    nobodys, matters, background = _split(losses, np.full((len(sets), 1), NONE), sets, full_mw)
    loss, place = np.nonzero(matters)
    stage, share = sets[loss, place], ((1 - nobodys) / matters.sum(axis=1).clip(1))[loss]

    struck = np.flatnonzero(stage >= stages.first_with_mishaps)
    context = np.where(background[loss[struck]], sets[loss[struck]], NONE)
    context[np.arange(len(struck)), place[struck]] = stages.process[stage[struck]]
    mishaps = stages.mishaps[stage[struck] - stages.first_with_mishaps]
    bare, matters, _ = _split(losses[loss[struck]], context, mishaps, full_mw[loss[struck]])
    fault, place = np.nonzero(matters)
    mishap_share = (share[struck] * (1 - bare) / matters.sum(axis=1).clip(1))[fault]
    share[struck] *= bare
    return (
        np.concatenate([every, loss, loss[struck[fault]]]),
        np.concatenate([np.full(len(every), NONE), stage, mishaps[fault, place]]),
        np.concatenate([nobodys, share, mishap_share]),
    )


def _split(losses: _Losses, context: Ints, members: Ints, full_mw: Floats) -> tuple[Floats, Flags, Flags]:
    """The share that the context brings by itself, the members that matter, and those they matter beside."""
    base_mw, enough_mw = losses.under(context), full_mw - _ROUNDING_MW
    is_open = base_mw < enough_mw
    base = np.where(is_open, (base_mw - _INTERRUPTED_MW).clip(0) / np.where(is_open, full_mw, 1), 1.0)
    is_member = (members != NONE) & is_open[:, None]

    def suffices(loss: Ints, sets: Ints) -> Flags:
        return losses[loss].under(np.hstack([context[loss], sets])) >= enough_mw[loss]

    def suffices_without(loss: Ints, place: Ints, is_kept: Flags) -> Flags:
        rest = np.where(is_kept[loss], members[loss], NONE)
        rest[np.arange(len(loss)), place] = NONE
        return suffices(loss, rest)

    matters = is_member & (is_member.sum(axis=1, keepdims=True) == 1)
    loss, place = np.nonzero(is_member & ~matters)
    matters[loss, place] = suffices(loss, members[loss, place, None])
    background = is_member & ~matters.any(axis=1, keepdims=True)
    loss, place = np.nonzero(background)
    matters[loss, place] = ~suffices_without(loss, place, background)
    is_redundant = is_open & ~matters.any(axis=1)
    for column in range(members.shape[1]):
        loss = np.flatnonzero(is_redundant & background[:, column])
        background[loss, column] = ~suffices_without(loss, np.full(len(loss), column), background)
    matters[is_redundant] = background[is_redundant]
    return base, matters, background
