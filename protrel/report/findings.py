"""The sentences atop the report, and the assumptions on which most energy rests."""

import math
from dataclasses import dataclass

import pandas as pd

from protrel.grid.columns import SIDES, UNIT_TYPES
from protrel.report.contents import SAVED, SAVED_ERROR, Contents
from protrel.report.words import ENERGY_UNIT, element_label, energy_text, label, listing, name_text
from protrel.study.result import Result
from protrel.study.summary import findings
from protrel.tables.text import number_text

_MISHAPS = ("missed trip", "unwanted trip", "stuck breaker")
# The causes whose energy changes with each input.
_CAUSES_OF = {
    "length_km": ("fault", *_MISHAPS),
    "failure_rate_per_year": ("fault", *_MISHAPS, "generation"),
    "repair_time_h": ("fault", "generation"),
    "missed_trip_prob": ("missed trip",),
    "unwanted_trip_prob": ("unwanted trip",),
    "spurious_trips_per_year": ("spurious trip",),
    "reset_time_h": ("spurious trip",),
    "switching_time_h": _MISHAPS,
}
_BY_ELEMENT_TYPE = ("length_km", "failure_rate_per_year", "repair_time_h")
_PLURALS = {"line": "lines", "trafo": "transformers", "trafo3w": "three-winding transformers"}


@dataclass(frozen=True)
class Stake:
    """The defaults of one input, and the energy of the kind of outage that they bear on."""

    statement: str
    column: str
    ens_mwh_per_year: float
    source: str
    share_assumed: float  # of the elements concerned; the others have data of their own


def sentences(contents: Contents) -> list[str]:
    """The result's findings, where the energy is lost, and what upgrades would save."""
    result = contents.result
    found, total = findings(result), result.system.ens_mwh_per_year
    if total > 0:
        bus = result.load_points.ens_mwh_per_year.idxmax()
        worst = result.load_points.loc[bus]
        found.append(
            f"The load point that loses most is {label('bus', bus, result.load_points['name'][bus])}:"
            f" {energy_text(worst.ens_mwh_per_year, total)},"
            f" from {number_text(worst.failure_rate_per_year, 3)}"
            f" interruptions a year that last {number_text(worst.outage_time_h, 3)} h on average."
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


def stakes(result: Result) -> tuple[list[Stake], list[str]]:
    """The assumptions that the contributions can weigh, weightiest first, and the text of the others.

    A result does not say which elements took a default. So the energy is that of all the elements of the
    type, and only the order allows for the share of them that did.
    """
    assumed = result.assumptions
    # What is assumed never to fail has no contributions, and those of its like say nothing of it.
    can_weigh = assumed.column.isin(list(_CAUSES_OF)) & ~assumed.assumption.str.startswith("no ").astype(bool)
    kinds = assumed.element_type.where(assumed.column.isin(_BY_ELEMENT_TYPE), "")
    groups = assumed.assign(kind=kinds)[can_weigh].groupby(["column", "kind"], sort=False)
    found = [_stake(result, column, kind, rows) for (column, kind), rows in groups]
    found.sort(key=lambda stake: -round(stake.ens_mwh_per_year * stake.share_assumed, 9))
    others = list(dict.fromkeys(assumed.assumption[~can_weigh]))
    return [stake for stake in found if stake.ens_mwh_per_year > 0], others


def _stake(result: Result, column: str, kind: str, rows: pd.DataFrame) -> Stake:
    shares = result.contributions[result.contributions.cause.isin(_CAUSES_OF[column])]
    branch_counts = result.branches.index.get_level_values("element_type").value_counts()
    if kind:
        shares = shares[shares.element_type == kind]
        count = branch_counts.get(kind, shares.element_index.nunique())
        source = f"faults of {_PLURALS.get(kind, f'{kind} elements')}"
        if kind in UNIT_TYPES:
            source = f"outages of generating units ({kind})"
        elif shares.cause.isin(_MISHAPS).any():
            source += " and the protection failures that follow them"
    else:
        ends = sum(number * len(SIDES[name]) for name, number in branch_counts.items())
        count = 1 if column == "switching_time_h" else ends
        source = listing([f"{cause}s" for cause in _CAUSES_OF[column] if (shares.cause == cause).any()])
    statement = "; ".join(dict.fromkeys(rows.assumption))
    share_assumed = min(1.0, rows.elements.sum() / max(count, 1))
    return Stake(statement, column, float(shares.ens_mwh_per_year.sum()), source, share_assumed)
