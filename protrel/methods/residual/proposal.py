"""The distribution that states are drawn from: a mixture that makes rare and harmful states common.

Each draw takes a background, in which all processes are independent, and usually forces marks on it.
Every background and every mark keeps a share, so a pilot run that misses something cannot rule it out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import expit, logit, logsumexp, softmax, xlogy

from protrel.arrays import Floats, Ints, Sparse, incidence, row_entries, sum_by
from protrel.methods.residual.marks import Chances, Sample, log_of, log_probs

# Toward high load alone, and toward high load with large units out: how far, as relative entropy.
_LEANINGS = ((0.0, False), (1.5, False), (1.5, True), (5.0, True))
_BACKGROUND_SHARES = np.outer([0.7, 0.3], [0.35, 0.2, 0.25, 0.2]).ravel()
# What a stormy background adds: outages in the network and of units to a state, and mishaps to a fault.
_MORE_OUTAGES, _MORE_UNITS, _MORE_MISHAPS = 0.8, 3.0, 0.6
_MOST_PROB = 0.9
_UNFORCED_SHARE = 0.25
_LEAST_WEIGHT = 1e-100  # what is less stands for a chance of 0


@dataclass(frozen=True)
class Proposal:
    """`shares` is forced set × background, and adds up to 1. The first set is empty."""

    backgrounds: list[Chances]
    hour_probs: Floats  # hour × background
    forced: Sparse  # set × mark
    shares: Floats

    def draw(self, count: int, generator: np.random.Generator) -> Sample:
        """Independent states."""
        marks = self.backgrounds[0].marks
        drawn = generator.choice(self.shares.size, count, p=self.shares.ravel())
        chosen, background = np.divmod(drawn, len(self.backgrounds))
        hour = np.zeros(count, np.int64)
        for number, hour_prob in enumerate(self.hour_probs.T):
            at = np.flatnonzero(background == number)
            hour[at] = generator.choice(len(hour_prob), len(at), p=hour_prob)
        first, second, mishap = (
            np.array(part) for part in zip(*(b.parts for b in self.backgrounds), strict=True)
        )
        luck = generator.random((count, marks.process_count))
        is_first, is_down = luck < first[background], luck < (first + second)[background]
        at, forced = row_entries(self.forced, chosen)
        process = marks.process[forced]
        is_down[at, process], is_first[at, process] = True, forced != marks.process_count + process
        row, process = np.nonzero(is_down)
        is_first = is_first[row, process]
        place, possible = row_entries(marks.mishaps_of, process[is_first])
        struck = row[is_first][place]
        happens = generator.random(len(struck)) < mishap[background[struck], possible]
        stage = process + marks.process_count * ~is_first
        rows = np.concatenate([row, struck[happens], at])
        columns = np.concatenate([stage, 2 * marks.process_count + possible[happens], forced])
        return Sample(incidence(rows, columns, (count, marks.count)), hour)

    def log_weights(self, sample: Sample, all_chances: list[Chances]) -> Floats:
        """Row × distribution: the log of how much likelier each row is there than here."""
        logs, boosts = self._densities(sample)
        here = logsumexp(logs + log_of(boosts), axis=1, keepdims=True)
        return np.asarray(log_probs(all_chances, sample.marks) - np.log(len(self.hour_probs)) - here)

    def weights(self, sample: Sample, all_chances: list[Chances]) -> Floats:
        """Row × distribution. The mean of weight × figure is the figure's mean in that distribution."""
        weights = np.exp(self.log_weights(sample, all_chances))
        return weights * (weights > _LEAST_WEIGHT)

    def learnt(self, sample: Sample, worth: Floats, start: "Proposal") -> "Proposal":
        """Shares moved toward what gave this sample its weighted `worth`: the cross-entropy method."""
        if not worth.any():
            return self
        logs, boosts = self._densities(sample)
        credit = softmax(logs + log_of(boosts), axis=1) / np.where(boosts > 0, boosts, 1) * worth[:, None]
        found = (self._has(sample).T @ credit) * self._boosts
        found[0] = credit.sum(axis=0) * self.shares[0]
        found /= found.sum()
        # A short pilot says more about the backgrounds than about thousands of marks.
        smoothed = np.outer(found.sum(axis=1) + start.shares.sum(axis=1), found.sum(axis=0))
        return replace(self, shares=0.3 * found + 0.25 * smoothed + 0.2 * start.shares)

    def widened(self, sets: Sparse, shares: Floats) -> "Proposal":
        """With more sets to force, which take these shares of all draws."""
        added = np.outer(shares, self.shares.sum(axis=0))
        forced = sparse.vstack([self.forced, sets], format="csr")
        return replace(self, forced=forced, shares=np.vstack([self.shares * (1 - shares.sum()), added]))

    @cached_property
    def _boosts(self) -> Floats:
        """Each share over the chance that the background has the set anyway."""
        logs = self.forced @ np.column_stack([log_of(background.prob) for background in self.backgrounds])
        return np.asarray(self.shares / np.exp(logs).clip(1e-300))

    def _has(self, sample: Sample) -> Sparse:
        """Row × set, but for the empty set: whether the row has all of it."""
        found = sample.marks.astype(float) @ self.forced.T
        found.data = 1.0 * (found.data == np.diff(self.forced.indptr)[found.indices])
        return found

    def _densities(self, sample: Sample) -> tuple[Floats, Floats]:
        """Row × background: its log probability, and the factor by which shares and forcing multiply that."""
        logs = log_probs(self.backgrounds, sample.marks) + log_of(self.hour_probs[sample.hour])
        return logs, self.shares[0] + self._has(sample) @ self._boosts


def covering(all_chances: list[Chances]) -> Chances:
    """Chances under which whatever can happen in any of these is not much rarer."""
    marks, prob = all_chances[0].marks, np.mean([chances.prob for chances in all_chances], axis=0)
    return Chances(marks, np.where(marks.is_mishap, prob.clip(0, _MOST_PROB), prob))


def first_proposal(chances: Chances, load_mw: Floats, unit_mw: Floats, scouted: Floats) -> Proposal:
    """The proposal before any pilot run. `scouted` is what each mark is known to matter by itself."""
    marks = chances.marks
    size_mw = marks.units @ unit_mw
    leanings = [_leaning(chances.prob, size_mw * with_units, load_mw, far) for far, with_units in _LEANINGS]
    backgrounds = [Chances(marks, prob) for prob, _ in leanings]
    backgrounds += [_stormy(background) for background in backgrounds]
    # Shares that follow the root of a mark's chance lie between sampling by chance and trying all alike.
    cautious = np.sqrt(chances.present_prob * np.diff(marks.edges.indptr).clip(1))
    kinds = marks.is_mishap + 2 * marks.is_unit
    totals = sum_by(kinds, cautious, 3)[kinds]
    cautious *= np.array([0.2, 0.2, 0.05])[kinds] / np.where(totals > 0, totals, 1)
    possible = np.flatnonzero(chances.present_prob)
    shares = np.append(_UNFORCED_SHARE, (cautious + 0.3 * scouted / (scouted.sum() or 1))[possible])
    forced = sparse.vstack([sparse.csr_array((1, marks.count), dtype=bool), marks.alone(possible)], "csr")
    hour_probs = np.column_stack([hour_prob for _, hour_prob in leanings] * 2)
    return Proposal(backgrounds, hour_probs, forced, np.outer(shares / shares.sum(), _BACKGROUND_SHARES))


def _leaning(prob: Floats, size_mw: Floats, load_mw: Floats, entropy: float) -> tuple[Floats, Floats]:
    """Chances of the marks and of the hours, tilted exponentially in the load plus the capacity out."""
    units: Ints = np.flatnonzero((size_mw > 0) & (prob > 0))
    down = prob[units]
    scale_mw = max(np.ptp(load_mw), size_mw.max(initial=0)) or 1

    def tilted(slope: float) -> tuple[Floats, Floats]:
        leaning = expit(logit(down) + slope * size_mw[units] / scale_mw)
        return np.maximum(leaning.clip(0, _MOST_PROB), down), softmax(slope * load_mw / scale_mw)

    def surplus(slope: float) -> float:
        new, hour_prob = tilted(slope)
        of_units = xlogy(new, new / down) + xlogy(1 - new, (1 - new) / (1 - down))
        return float(of_units.sum() + xlogy(hour_prob, hour_prob * len(hour_prob)).sum() - entropy)

    steepest = 50.0
    slope = (
        0.0 if not entropy else steepest if surplus(steepest) < 0 else brentq(surplus, 0, steepest, xtol=1e-3)
    )
    prob = prob.copy()
    prob[units], hour_prob = tilted(slope)
    return prob, hour_prob


def _stormy(chances: Chances) -> Chances:
    """The same with more of everything out, so that overlaps are drawn too."""
    marks = chances.marks
    group, roots = np.where(marks.is_mishap, 2 + marks.process, marks.is_unit), np.sqrt(chances.prob)
    totals = sum_by(group, roots, 0)[group]
    added = np.array([_MORE_OUTAGES, _MORE_UNITS, _MORE_MISHAPS])[group.clip(0, 2)]
    more = added * roots / np.where(totals > 0, totals, 1)
    first, second, mishap = chances.parts
    room = 1 - np.concatenate([first + second, first + second, mishap])
    return Chances(marks, chances.prob + room * more.clip(0, 0.3))
