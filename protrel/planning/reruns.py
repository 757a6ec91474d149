"""Studies of the same alternatives with many sets of factors on their inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from protrel.arrays import Floats
from protrel.methods.indices import Indices
from protrel.methods.parallel import ordered_map
from protrel.planning.cut_set_models import CutSetModels, has_cut_set_model
from protrel.planning.inputs import PRICES, Input
from protrel.planning.placing import lined_up
from protrel.planning.scaling import LOAD_SCALE, Factors, Scaler
from protrel.progress import progress
from protrel.study.preparing import Prepared
from protrel.supply.demand import Demand

# Cases that share one sampled study. More share more work, but the samples have to suit them all.
_CASES_AT_ONCE = 24


@dataclass(frozen=True)
class Outcomes:
    """Arrays are set of factors × alternative."""

    ens_mwh_per_year: Floats
    cost_per_year: Floats  # NaN without prices
    saving_std_error_mwh_per_year: Floats  # of the difference from the first alternative with no factors
    ens_std_error_mwh_per_year: Floats
    warnings: list[tuple[str, ...]]  # by set of factors


def is_sampled(study: Prepared) -> bool:
    """Whether the study's figures have a sampling error."""
    return study.settings.method == "monte-carlo" or not study.case.criterion_type.is_exact


def uses_cut_sets(study: Prepared) -> bool:
    """Whether the study is a sum over cut sets, which stay the same when the figures change."""
    return study.settings.method == "analytical" and has_cut_set_model(study.case)


def on_one_worker(study: Prepared) -> Prepared:
    """The study as it is run inside a worker."""
    return replace(study, settings=replace(study.settings, workers=1, executor=None))


def rerun(
    study: Prepared,
    scalers: Sequence[Scaler],
    models: Sequence[CutSetModels] | None,
    factor_sets: Sequence[Factors],
    title: str,
    together: int = 1,
) -> Outcomes:
    """Study each scaler's case with each set of factors: by its models, or else by whole studies.

    Runs of `together` sets share their samples.
    """
    size = max(_CASES_AT_ONCE // len(scalers) // together, 1) * together
    batches = [factor_sets[start : start + size] for start in range(0, len(factor_sets), size)]
    settings = study.settings
    # A single batch leaves the workers to its method.
    is_shared_out = len(batches) > 1
    job = _Job(on_one_worker(study) if is_shared_out else study, scalers, models)
    found: list[Outcomes] = []
    with (
        progress(title) as report,
        ordered_map(job, batches, settings.workers, settings.executor if is_shared_out else None) as results,
    ):
        for outcomes in results:
            found.append(outcomes)
            report(
                len(found) / len(batches),
                f"{min(len(found) * size, len(factor_sets)) * len(scalers):,} studies",
            )
    return Outcomes(
        np.vstack([one.ens_mwh_per_year for one in found]),
        np.vstack([one.cost_per_year for one in found]),
        np.vstack([one.saving_std_error_mwh_per_year for one in found]),
        np.vstack([one.ens_std_error_mwh_per_year for one in found]),
        [messages for one in found for messages in one.warnings],
    )


class _Job:
    def __init__(
        self, study: Prepared, scalers: Sequence[Scaler], models: Sequence[CutSetModels] | None
    ) -> None:
        self._study = study
        self._scalers = scalers
        self._models = models

    def __call__(self, factor_sets: Sequence[Factors]) -> Outcomes:
        # Prices only multiply the outcome. So does the load, where it does not decide who is interrupted.
        multipliers = [Input(name) for name in PRICES]
        if not self._study.case.criterion_type.counts_units:
            multipliers.append(LOAD_SCALE)
        of_cases = [
            {key: one for key, one in factors.items() if key not in multipliers} for factors in factor_sets
        ]
        found = iter(self._solve(of_cases))
        figures = np.zeros((4, len(factor_sets), len(self._scalers)))
        warnings = []
        for row, factors in enumerate(factor_sets):
            per_mwh = factors.get(Input("interruption_cost_per_mwh"), 1.0)
            per_mw = factors.get(Input("interruption_cost_per_mw"), 1.0)
            load = factors.get(LOAD_SCALE, 1.0) if LOAD_SCALE in multipliers else 1.0
            messages: list[str] = []
            for column in range(len(self._scalers)):
                demand, indices = next(found)
                energy = indices.ens_mwh_per_year.sum()
                of_interruptions = indices.rate_per_year @ demand.cost_per_interruption
                cost = per_mwh * (indices.cost_per_year.sum() - of_interruptions) + per_mw * of_interruptions
                errors = indices.saving_std_error_mwh_per_year, indices.ens_std_error_mwh_per_year
                figures[:, row, column] = load * np.array([energy, cost, *errors])
                messages += indices.warnings
            warnings.append(tuple(messages))
        return Outcomes(figures[0], figures[1], figures[2], figures[3], warnings)

    def _solve(self, factor_sets: Sequence[Factors]) -> Iterator[tuple[Demand, Indices]]:
        if is_sampled(self._study):
            cases = [scaler.scaled(factors) for factors in factor_sets for scaler in self._scalers]
            found = self._study.solve_cases(lined_up([self._scalers[0].case, *cases]))
            yield from zip((case.demand for case in cases), found[1:], strict=True)
            return
        for factors in factor_sets:
            for number, scaler in enumerate(self._scalers):
                case = scaler.scaled(factors)
                if self._models is None:
                    yield case.demand, self._study.solve_cases([case])[0]
                else:
                    yield case.demand, self._models[number].indices(case, is_scaled=bool(factors))
