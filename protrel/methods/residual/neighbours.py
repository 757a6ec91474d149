"""The states one step from each sampled state show where interruptions begin, and whose doing they are.

A process runs through up, first stage and second stage equally often. So each step into or out of a stage
is counted from the state that has the stage, as often as that stage ends, whether it begins shedding by a
failure, a reclosure or a repair.
"""

import numpy as np

from protrel.arrays import Flags, Floats, Ints, Sparse, entry_rows, row_entries, sum_by, table
from protrel.methods.residual.marks import Marks, Sample, joined, stage_hours
from protrel.methods.residual.outcome import Judge, Outcome, joined_outcomes
from protrel.outages.causes import Cause
from protrel.outages.components import Processes
from protrel.units import HOURS_PER_YEAR

_LEAST_SHARE = 1e-6
_EDGES_ALL_FOLLOWED, _BATCHES_ALL_FOLLOWED, _ROWS_ALL_FOLLOWED = 200, 8, 300
_LEAST_FOLLOWED = 0.12


def follow_probs(own: Outcome, weight: Floats, batch: int) -> Floats:
    """The chance of looking at each row's neighbours.

    A row that took a linear program takes one for most of its neighbours too. Where that is nearly all the
    work, only some such rows are followed, the weightier the likelier.
    """
    probs, rows = np.ones(len(weight)), np.flatnonzero(own.dc.needed_solve)
    share = min(_EDGES_ALL_FOLLOWED / own.dc.overload_mw.shape[1], _BATCHES_ALL_FOLLOWED / (batch + 1))
    share = max(min(share, _ROWS_ALL_FOLLOWED / (len(rows) or 1)), _LEAST_FOLLOWED)
    if share < 1 and len(rows):
        sizes = (
            abs(own.residual_mw).sum(axis=1),
            np.diff(own.residual_mw.indptr),
            np.diff(own.dc.mw.indptr) + 1,
        )
        worths = [(weight * size)[rows] for size in sizes]
        relative = sum(worth / (worth.mean() or 1) for worth in worths) + 1
        probs[rows] = np.minimum(share * relative / (len(worths) + 1), 1)
    return probs


def without(marks: Marks, sample: Sample, row: Ints, mark: Ints) -> Sample:
    """Each of these rows without one mark. A first stage takes its mishaps with it."""
    whole = marks.of_process[marks.process[mark]].multiply(~marks.is_mishap[mark, None])
    return Sample(sample.marks[row] > whole.tocsr() + marks.single(mark), sample.hour[row])


def ends_per_year(processes: Processes) -> Floats:
    """How fast each first stage ends, then each second stage, and last an hour."""
    hours = np.append(stage_hours(processes), 1)
    return HOURS_PER_YEAR / np.where(hours > 0, hours, np.inf)


class Neighbours:
    """A sample's outcome, and those of the states next to it. `outcome` has the sample's own rows first.

    `stands_for` is 0 for a row that is not followed, and for the others makes up for those.
    """

    def __init__(
        self, judge: Judge, processes: Processes, hours: int, sample: Sample, own: Outcome, stands_for: Floats
    ) -> None:
        marks, count = judge.marks, judge.marks.process_count
        self._marks, self._own, self._stands_for = marks, own, stands_for
        sheds = np.diff((own.dc.is_interrupted + own.capacity.is_interrupted).indptr) > 0
        sheds &= stands_for > 0
        has_more = own.residual_mw.maximum(0).sum(axis=1) > 0
        row, mark = entry_rows(sample.marks), sample.marks.indices.astype(np.int64)
        is_wanted = np.where(marks.is_unit[mark], _units_matter(judge, sample, own, sheds)[row], True)
        is_wanted |= (has_more & (stands_for == 0))[row]
        is_wanted &= has_more[row] | ~marks.is_mishap[mark]
        self._row, self._mark = row[is_wanted], mark[is_wanted]
        is_followed = stands_for[self._row] > 0
        row, mark = self._row[is_followed], self._mark[is_followed]
        less = without(marks, sample, row, mark)

        entered, left = mark < count, ~marks.is_mishap[mark]
        goes_on = np.flatnonzero(
            entered & (processes.outage_h > processes.first_stage_h)[marks.process[mark]]
        )
        isolated = Sample(less.marks[goes_on] + marks.single(mark[goes_on] + count), less.hour[goes_on])
        rising = np.flatnonzero(sheds & (hours > 1))
        earlier = Sample(sample.marks[rising], (sample.hour[rising] - 1) % hours)
        self._blamed = np.flatnonzero(has_more)
        intact = Sample(table([], [], False, (len(self._blamed), marks.count)), sample.hour[self._blamed])
        others = [less, isolated, earlier, intact]
        self.outcome = joined_outcomes([own, judge(joined(others))])
        bounds = np.cumsum([len(sample), *map(len, others)])
        of_less, of_isolated, of_earlier, self._intact = map(np.arange, bounds[:-1], bounds[1:])
        self._less = self._row.copy()
        self._less[is_followed] = of_less

        after = of_less.copy()
        after[goes_on] = of_isolated
        self._step_row = np.concatenate([row[entered], row[left], rising])
        self._step_pace = np.concatenate([mark[entered], mark[left], np.full(len(rising), 2 * count)])
        before = np.concatenate([of_less[entered], row[left], of_earlier])
        after = np.concatenate([row[entered], after[left], rising])
        whole, cut_off, short = (
            1.0 * (part.is_interrupted[after] > part.is_interrupted[before]) for part in self.outcome.parts
        )
        self._begun = whole, whole - cut_off - short

    def begun_per_year(self, processes: Processes) -> tuple[Sparse, Sparse]:
        """Row × load point: how often interruptions begin at each state, in all and in the residual."""
        steps = np.arange(len(self._step_row))
        shape = len(self._own.dc.needed_solve), len(steps)
        paces = ends_per_year(processes)[self._step_pace] * self._stands_for[self._step_row]
        pace = table(self._step_row, steps, paces, shape)
        return pace @ self._begun[0], pace @ self._begun[1]

    def blame(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Rows, load points, columns of the contributions, and MW: where the residual is above 0.

        What is there with nothing out is nobody's. The rest goes to the outages in proportion to how much
        less it would be without each, which is evenly where it takes them all.
        """
        marks, more_mw = self._marks, self.outcome.residual_mw.maximum(0).tocsr()
        more_mw.sort_indices()
        place, point = row_entries(more_mw, self._blamed)
        row = self._blamed[place]
        full_mw = more_mw.data[: len(row)]
        nobodys_mw = np.minimum(full_mw, _at(more_mw, self._intact[place], point))
        losses = table(row, np.arange(len(row)), True, (more_mw.shape[0], len(row)))
        entry, loss = row_entries(losses, self._row)
        mark = self._mark[entry]
        is_mishap = marks.is_mishap[mark]
        drop_mw = (full_mw[loss] - _at(more_mw, self._less[entry], point[loss])).clip(0)
        # Where no single repair would help, this makes the split even.
        weight = (drop_mw + _LEAST_SHARE**2 * full_mw[loss]) * ~is_mishap
        total = sum_by(loss, weight, len(row))
        nobodys_mw = np.where(total > 0, nobodys_mw, full_mw)
        fault = np.unique(loss * marks.process_count + marks.process[mark], return_inverse=True)[1]

        def of_fault(values: Floats) -> Floats:
            return sum_by(fault, values, len(fault))[fault]

        process_mw = (full_mw - nobodys_mw)[loss] * of_fault(weight) / total[loss]
        mishaps_mw = of_fault(drop_mw * is_mishap)
        whole_mw = np.maximum(of_fault(weight), mishaps_mw)
        mw = process_mw * np.where(is_mishap, drop_mw, whole_mw - mishaps_mw) / whole_mw
        column = marks.process[mark] * len(Cause) + marks.cause[mark]
        nobody = np.full(len(row), marks.process_count * len(Cause) + Cause.GENERATION)
        loss, column, mw = (
            np.append(loss, np.arange(len(row))),
            np.append(column, nobody),
            np.append(mw, nobodys_mw),
        )
        is_kept = mw > _LEAST_SHARE * full_mw[loss]
        # The even split of a row that was not followed counts only for a load point that has nothing better.
        mw = mw * np.maximum(self._stands_for, _LEAST_SHARE)[row[loss]]
        return row[loss[is_kept]], point[loss[is_kept]], column[is_kept], mw[is_kept]


def _units_matter(judge: Judge, sample: Sample, own: Outcome, sheds: Flags) -> Flags:
    """A unit's return only widens the choice of dispatch. If all together change nothing, none does."""
    rows = np.flatnonzero(sheds & (sample.marks @ judge.marks.is_unit))
    repaired = sample.marks[rows].multiply(~judge.marks.is_unit).tocsr()
    repaired.eliminate_zeros()
    matters = np.zeros(len(sample), bool)
    matters[rows] = own[rows].differs(judge(Sample(repaired, sample.hour[rows])))
    return matters


def _at(matrix: Sparse, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns]) if len(rows) else np.zeros(0)
