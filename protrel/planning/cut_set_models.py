"""Cut set models that are built once and evaluated often: the cut sets do not change with the figures."""

from collections.abc import Iterable
from dataclasses import replace

from protrel.methods.case import Case
from protrel.methods.cut_sets import CutSetModel
from protrel.methods.indices import Indices
from protrel.planning.scaling import LOAD_SCALE, Factors, Scaler


def has_cut_set_model(case: Case) -> bool:
    """Whether the analytical method solves this case by its cut sets alone."""
    return case.criterion_type.is_exact and not case.criterion_type.counts_units


def totals_by(models: Iterable[CutSetModel], case: Case) -> Indices:
    """The indices without their attribution, by the first model that holds for the case, else by its own."""
    model = next((model for model in models if model.covers(case)), None) or CutSetModel(case)
    rate, hours = model.totals(case)
    demand = case.demand
    cost = hours * demand.mean_cost_per_h + rate * demand.cost_per_interruption
    return Indices(rate, hours, hours * demand.mean_mw, cost)


class CutSetModels:
    """The models of one case whose inputs are scaled.

    A model leaves out the terms that are too small at the figures it was built for. So draws are evaluated by
    one that was built with the inputs at their 95th percentiles.
    """

    def __init__(self, scaler: Scaler, error_factors: Factors) -> None:
        self._scaler = scaler
        self._error_factors = {
            chosen: factor for chosen, factor in error_factors.items() if chosen != LOAD_SCALE
        }
        self._built: dict[int, CutSetModel] = {}

    def at(self, power: int) -> CutSetModel:
        """The model whose terms suit the inputs at their error factors to this power."""
        if not self._error_factors:
            power = 0
        if power not in self._built:
            factors = {chosen: factor**power for chosen, factor in self._error_factors.items()}
            self._built[power] = CutSetModel(self._scaler.case, self._scaler.scaled(factors).space)
        return self._built[power]

    def indices(self, case: Case, is_scaled: bool) -> Indices:
        """The figures of a case. One that is not scaled gets those of a whole study, and its warnings."""
        if not is_scaled:
            return replace(totals_by([self.at(0)], case), warnings=self.at(0).indices(case).warnings)
        # A probability held at 1, or a switching time beyond the repair time, rules some outages out.
        return totals_by((self.at(power) for power in (1, 0, -1)), case)
