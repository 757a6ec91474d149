"""The sentences atop the report."""

import math

import pandas as pd

from protrel.report.contents import SAVED, SAVED_ERROR, Contents
from protrel.report.words import ENERGY_UNIT, element_label, energy_text, label, name_text
from protrel.study.summary import findings
from protrel.tables.text import number_text


def sentences(contents: Contents) -> list[str]:
    """The result's findings, where the energy is lost, and what upgrades would save."""
    result = contents.result
    found, total = findings(result), result.system.ens_mwh_per_year
    if total > 0:
        bus = result.load_points.ens_mwh_per_year.idxmax()
        worst = result.load_points.loc[bus]
        how = (
            f"from {number_text(worst.failure_rate_per_year, 3)} interruptions a year"
            f" that last {number_text(worst.outage_time_h, 3)} h on average"
        )
        found.append(
            f"The load point that loses most is {label('bus', bus, result.load_points['name'][bus])}:"
            f" {energy_text(worst.ens_mwh_per_year, total)},"
            f" {how if math.isfinite(worst.outage_time_h) else 'in shedding that never ends'}."
        )
        by_element = result.contributions.groupby(["element_type", "element_index"]).ens_mwh_per_year.sum()
        by_element = by_element.drop(index="none", errors="ignore") if len(by_element) else by_element
        if len(by_element):
            kind, index = by_element.idxmax()
            found.append(
                f"The element whose outages cost most is {element_label(result, kind, index)}:"
                f" {energy_text(by_element.max(), total)}."
            )
    return found + _upgrade_sentences(contents)


def _saving(row: pd.Series) -> str:
    error = row.get(SAVED_ERROR, 0)
    plus_minus = f" (standard error {number_text(error, 2)})" if error > 0 else ""
    return f"{number_text(row[SAVED])} {ENERGY_UNIT}{plus_minus}"


def _upgrade_sentences(contents: Contents) -> list[str]:
    found = []
    if contents.comparison is not None and len(others := contents.comparison.drop("base", errors="ignore")):
        best = others.iloc[others[SAVED].argmax()]
        price = f", for a cost of {number_text(best.cost)}" if best.cost > 0 else ""
        found.append(
            f"The alternative that saves most is “{name_text(best.name)}”: {_saving(best)}{price}."
            if best[SAVED] > 0
            else "None of the alternatives saves energy."
        )
    if contents.ranking is not None and len(contents.ranking):
        best = contents.ranking.iloc[contents.ranking[SAVED].argmax()]
        branch = label(best.element_type, best.element_index, best["name"])
        found.append(
            f"The best terminal to upgrade is that of {branch} at bus {best.bus}: it saves {_saving(best)}."
            if best[SAVED] > 0
            else "The ranked upgrade saves energy at none of the terminals."
        )
    if contents.plan is not None:
        found.append(repr(contents.plan))
    return found + _other_bases(contents)


def _other_bases(contents: Contents) -> list[str]:
    """Upgrades are studied apart from the result, perhaps with other data, settings or samples."""
    bases, own = {}, contents.result.system.ens_mwh_per_year
    if contents.comparison is not None and "base" in contents.comparison.index:
        bases["The alternatives start"] = contents.comparison.ens_mwh_per_year["base"]
    if contents.plan is not None:
        bases["The plan starts"] = contents.plan.ens_mwh_per_year + contents.plan.ens_saved_mwh_per_year
    return [
        f"{start} from {number_text(base, 5)} {ENERGY_UNIT}, not from this study's {number_text(own, 5)}:"
        " the data, settings or samples differ."
        for start, base in bases.items()
        if not math.isclose(base, own, rel_tol=1e-3, abs_tol=1e-9)
    ]
