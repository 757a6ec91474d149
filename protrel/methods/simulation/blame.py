"""Splits each loss among the outages that matter to it, by asking the criterion what less would have done.

The part that is lost with nothing out is nobody's. The rest goes evenly to the outages that would bring
all of it alone; failing those, to the ones without which it would be smaller; failing those, to the members
of the groups that bring it. A fault's share is split in the same way between the bare fault and its mishaps.
"""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import NONE, Flags, Floats, Ints, Sparse, distinct, scramble, set_hashes, table
from protrel.methods.simulation.spells import Spells
from protrel.methods.simulation.timeline import Stages, Timeline
from protrel.outages.causes import Cause
from protrel.supply.criterion import Criterion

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
        column = np.append(stages.process * len(Cause) + stages.cause, width - len(Cause) + Cause.GENERATION)
        columns.append(column[stage])
        shares.append(share)
    found = table(np.concatenate(rows), np.concatenate(columns), np.concatenate(shares), (len(first), width))
    found.eliminate_zeros()
    return found, number


def _blame(losses: _Losses, sets: Ints, full_mw: Floats) -> tuple[Ints, Ints, Floats]:
    """Losses, the stages that they go to, or NONE, and the shares."""
    stages, every = losses.stages, np.arange(len(sets))
    outages = _split(losses, np.full((len(sets), 1), NONE), sets, full_mw)
    stage, share = sets[outages.loss, outages.place], outages.share

    struck = np.flatnonzero(stage >= stages.first_with_mishaps)
    loss = outages.loss[struck]
    context = np.where(outages.beside[struck], sets[loss], NONE)
    context[np.arange(len(struck)), outages.place[struck]] = stages.process[stage[struck]]
    members = stages.mishaps[stage[struck] - stages.first_with_mishaps]
    mishaps = _split(losses[loss], context, members, full_mw[loss])
    mishap_share = share[struck[mishaps.loss]] * mishaps.share
    share[struck] *= mishaps.base
    return (
        np.concatenate([every, outages.loss, loss[mishaps.loss]]),
        np.concatenate([np.full(len(every), NONE), stage, members[mishaps.loss, mishaps.place]]),
        np.concatenate([outages.base, share, mishap_share]),
    )


@dataclass(frozen=True)
class _Split:
    base: Floats  # by loss: the share that the context brings by itself
    loss: Ints  # the rest is by member that matters
    place: Ints
    share: Floats
    beside: Flags  # the members with which it brings the whole loss


def _split(losses: _Losses, context: Ints, members: Ints, full_mw: Floats) -> _Split:
    """Split each loss between stages that are taken as given, and a padded set of others."""
    base_mw, enough_mw = losses.under(context), full_mw - _ROUNDING_MW
    is_open, width = base_mw < enough_mw, members.shape[1]
    base = np.where(is_open, (base_mw - _INTERRUPTED_MW).clip(0) / np.where(is_open, full_mw, 1), 1.0)
    is_member = (members != NONE) & is_open[:, None]

    def suffice(loss: Ints, is_kept: Flags) -> Flags:
        sets = np.hstack([context[loss], np.where(is_kept, members[loss], NONE)])
        return losses[loss].under(sets) >= enough_mw[loss]

    def of_losses_without(found: Flags) -> Ints:
        return np.flatnonzero(np.bincount(loss[found], minlength=len(members))[loss] == 0)

    loss, place = np.nonzero(is_member)
    is_it = place[:, None] == np.arange(width)
    matters, beside = is_member.sum(axis=1)[loss] == 1, is_it.copy()
    tried = of_losses_without(matters)
    matters[tried] = suffice(loss[tried], is_it[tried])
    tried = of_losses_without(matters)
    beside[tried] = is_member[loss[tried]]
    matters[tried] = ~suffice(loss[tried], beside[tried] & ~is_it[tried])

    # Several groups bring these. Spare members are dropped in turn, once from each member on.
    tried = of_losses_without(matters)
    groups = beside[tried]
    for step in range(width if len(tried) else 0):
        fewer = groups & ~np.roll(is_it[tried], step, axis=1)
        rows = np.flatnonzero((fewer != groups).any(axis=1))
        rows = rows[suffice(loss[tried[rows]], fewer[rows])]
        groups[rows] = fewer[rows]
    row, kept = np.nonzero(groups)
    pairs, first = np.unique(loss[tried[row]] * width + kept, return_index=True)
    found = np.searchsorted(loss * width + place, pairs)
    matters[found], beside[found] = True, groups[row[first]]

    loss = loss[matters]
    share = (1 - base[loss]) / np.bincount(loss, minlength=len(members))[loss]
    return _Split(base, loss, place[matters], share, beside[matters])
