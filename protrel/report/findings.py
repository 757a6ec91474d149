"""The sentences atop the report."""

import math
from dataclasses import replace

from protrel.errors import printable
from protrel.planning.cut_set_models import CutSetModels
from protrel.planning.inputs import Input
from protrel.planning.reruns import rerun, uses_cut_sets
from protrel.planning.scaling import Scaler
from protrel.planning.sentences import sensitivity_sentences, sweep_sentences, uncertainty_sentences
from protrel.report.contents import Contents
from protrel.report.origins import GROUP, KEYS, energy_by_origin, origin_name
from protrel.report.recommendation import recommendation
from protrel.study.basis import difference
from protrel.study.explaining.summary import findings, largest_event
from protrel.study.explaining.wording import ENERGY_UNIT, decimal_text, energy_text
from protrel.study.result import Result

_FOR_EVER_H = 1e6  # over a century
_LEAST_STORM_SHARE = 0.001  # of the energy


def sentences(contents: Contents) -> list[str]:
    """The recommendation, if there is one, then the findings, and how sure they are."""
    parts = recommendation(contents), result_sentences(contents), certainty_sentences(contents)
    return list(dict.fromkeys(text for part in parts for text in part))


def certainty_sentences(contents: Contents) -> list[str]:
    """What an uncertainty, a sensitivity and a sweep show."""
    studies = (
        (contents.uncertainty, uncertainty_sentences),
        (contents.sensitivity, sensitivity_sentences),
        (contents.sweep, sweep_sentences),
    )
    return [text for table, described in studies if table is not None for text in described(table)]


def result_sentences(contents: Contents) -> list[str]:
    """The result's findings, and where the energy is lost."""
    result = contents.result
    found = findings(result)
    total = result.system.ens_mwh_per_year
    if total > 0:
        bus = result.load_points.ens_mwh_per_year.idxmax()
        worst = result.load_points.loc[bus]
        how = (
            f"from {decimal_text(worst.failure_rate_per_year, 3)} interruptions a year"
            f" that last {decimal_text(worst.outage_time_h, 3)} h on average"
        )
        found.append(
            f"The load point that loses most energy is {result._name_of('bus', bus)}:"
            f" {energy_text(worst.ens_mwh_per_year, total)},"
            f" {how if worst.outage_time_h < _FOR_EVER_H else 'in shedding that never ends'}."
        )
        found += largest_event(result)
        found += _largest_origin(result)
        found += _storms(result)
    return found + _other_bases(contents)


def _largest_origin(result: Result) -> list[str]:
    origins = energy_by_origin(result)
    energy = origins[origins.element_type != "none"].groupby(KEYS).ens_mwh_per_year.sum()
    if energy.empty:
        return []
    kind, index = energy.idxmax()
    start = "The element whose outages cause the largest loss is"
    if kind == GROUP:
        start = "The outages that cause the largest loss are those of"
    loss = energy_text(energy.max(), result.system.ens_mwh_per_year)
    return [f"{start} {origin_name(result, kind, index)}: {loss}."]


def _storms(result: Result) -> list[str]:
    """Storms are no cause of their own: they only bring the same faults closer together."""
    study = result._study
    if study is None or study.case.space.weather is None or not study.case.criterion_type.counts_network:
        return []
    if not uses_cut_sets(study):
        return ["Storms are counted. What they add is among the faults, which overlap more often in a storm."]
    study = replace(study, case=replace(study.case))  # the result is to keep no caches
    scaler = Scaler(study, study.case)
    outcomes = rerun(
        study, [scaler], [CutSetModels(scaler, {})], [{}, {Input("storms_per_year"): 0.0}], "Storms"
    )
    stormy, calm = outcomes.ens_mwh_per_year.ravel().tolist()
    if stormy - calm < _LEAST_STORM_SHARE * stormy:
        return ["Storms bring faults closer together, but add next to nothing to the energy lost."]
    return [
        f"Storms bring faults closer together, and so cause {energy_text(stormy - calm, stormy)} more than"
        " the same faults would if they were spread over the year."
    ]


def _other_bases(contents: Contents) -> list[str]:
    """Upgrades are studied apart from the result, perhaps with other data, settings or samples."""
    bases = {}
    own = contents.result.system.ens_mwh_per_year
    if contents.comparison is not None and "base" in contents.comparison.index:
        bases["The alternatives start"] = contents.comparison.ens_mwh_per_year["base"], contents.comparison
    if contents.plan is not None:
        plan = contents.plan
        bases["The plan starts"] = plan.ens_mwh_per_year + plan.ens_saved_mwh_per_year, plan.table
    return [
        f"{start} from {decimal_text(base, 5)} {ENERGY_UNIT}, not from this study's {decimal_text(own, 5)}:"
        f" {_why_apart(table.attrs.get('basis'), contents.result)}."
        for start, (base, table) in bases.items()
        if not math.isclose(base, own, rel_tol=1e-3, abs_tol=1e-9)
    ]


def _why_apart(basis: dict[str, str] | None, result: Result) -> str:
    if basis and (differing := difference(basis, result._basis)):
        return f"that figure was made with {printable(differing)}"
    if basis and result.system.get("ens_std_error_mwh_per_year", 0) > 0:
        return "the data and settings are the same, but each figure has random samples of its own"
    return "the data, settings or samples differ"
