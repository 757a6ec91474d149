"""What a sweep, a sensitivity or an uncertainty shows, in sentences."""

import numpy as np
import pandas as pd

from protrel.grid.names import name_text
from protrel.planning.alternatives import BASE
from protrel.planning.coverage import ADDS_TO, STANDS_FOR
from protrel.study.explaining.input_words import input_words
from protrel.study.explaining.wording import ENERGY_UNIT, amount_text, figure_text, money_text, percent_text
from protrel.tables.text import cell_text, listing

_ENERGY = "ens_mwh_per_year"
_MOST_NAMED = 3
_NOTABLE_ELASTICITY = 0.005
_BEST_BY = {
    "energy": "loses least energy",
    "cost": "has the lowest interruption cost",
    "net_present_value": "has the highest net present value",
}


def sweep_sentences(table: pd.DataFrame) -> list[str]:
    """The least and the most energy of a sweep."""
    energy = table[_ENERGY].to_numpy()
    name = table.index.name
    values = table.index.tolist()
    if np.isclose(energy.min(), energy.max(), rtol=1e-9, atol=0):
        return [f"The energy not supplied is {amount_text(energy[0], ENERGY_UNIT)} at every value of {name}."]
    least = int(energy.argmin())
    most = int(energy.argmax())
    return [
        f"The energy not supplied ranges from {amount_text(energy[least], ENERGY_UNIT)},"
        f" where {name} is {cell_text(values[least]) or 'not given'},"
        f" to {figure_text(energy[most])}, where it is {cell_text(values[most]) or 'not given'}."
    ]


def input_labels(table: pd.DataFrame, in_words: bool = False) -> list[str]:
    """What to call each row of a sensitivity, with its element if any: by the input's name, or in words."""
    names = [input_words(name) if in_words else name for name in table.index.get_level_values("name")]
    elements = table.get("element", [""] * len(table))
    return [
        f"{name} of {element}" if element else name for name, element in zip(names, elements, strict=True)
    ]


def covering_labels(table: pd.DataFrame, always: bool) -> list[str]:
    """In words, with what each row covers: always, or only for a rate that is split over two rows."""
    labels = input_labels(table, in_words=True)
    if "covers" not in table:
        return labels
    is_split = [
        ADDS_TO.get(name) in table.index or STANDS_FOR.get(name) in table.index for name in table.index
    ]
    return [
        f"{label} of {covers}" if covers and (always or split) else label
        for label, covers, split in zip(labels, table.covers, is_split, strict=True)
    ]


def sensitivity_sentences(table: pd.DataFrame) -> list[str]:
    """The inputs that matter most, and the default that does."""
    rows = table.assign(label=covering_labels(table, always=False))
    is_obvious = (rows.index.get_level_values("name") == "load_scale") & np.isclose(rows.elasticity, 1)
    rows = rows[(rows.elasticity.abs() >= _NOTABLE_ELASTICITY) & ~is_obvious]
    rows = rows.sort_values("elasticity", key=lambda values: -values.abs(), kind="stable")
    if rows.empty:
        return ["No single input moves the energy not supplied by a notable share."]
    moves = [f"by {row.elasticity:+.2f} % for the {row.label}" for row in rows.head(_MOST_NAMED).itertuples()]
    found = [f"With one per cent more of an input, the energy not supplied changes {listing(moves)}."]
    if len(assumed := rows[rows.default_share > 0]):
        first = assumed.iloc[(assumed.elasticity.abs() * assumed.default_share).argmax()]
        found.append(
            f"The default that matters most is the {first.label} ({first.elasticity:+.2f} %),"
            " so data of your own would help most there."
        )
    return found


def uncertainty_sentences(table: pd.DataFrame) -> list[str]:
    """The range of the energy, and how sure the best alternative is."""
    factors = [
        f"the {input_words(name)} within a factor of {factor:g}"
        for name, factor in table.attrs.get("error_factors", {}).items()
    ]
    found = []
    if BASE in table.index:
        base = table.loc[BASE]
        found.append(
            (f"With {listing(factors)}, the" if factors else "The")
            + f" energy not supplied lies between {figure_text(base.ens_p5_mwh_per_year, 3)} and"
            f" {figure_text(base.ens_p95_mwh_per_year, 3)} {ENERGY_UNIT} in nine draws of ten."
        )
    if table.index.difference([BASE]).empty:
        return found
    ranked = table.sort_values("best_prob", ascending=False, kind="stable")
    best = ranked.iloc[0]
    how = _BEST_BY[table.attrs.get("best_by", "energy")]
    shares = "every draw" if best.best_prob > 1 - 1e-9 else f"{percent_text(best.best_prob)} of the draws"
    text = f"{_called(best.name, 'Doing nothing')} {how} in {shares}"
    if len(ranked) > 1 and (second := ranked.iloc[1]).best_prob > 0:
        text += f", and {_called(second.name, 'doing nothing')} in {percent_text(second.best_prob)}"
    found.append(text + ".")
    if best.name != BASE:
        found.append(
            f"{_called(best.name, '')} saves between {figure_text(best.ens_saved_p5_mwh_per_year, 3)} and"
            f" {figure_text(best.ens_saved_p95_mwh_per_year, 3)} {ENERGY_UNIT} in nine draws of ten."
        )
    if "net_present_value_p5" in table:
        leading = (
            ranked.drop(BASE, errors="ignore").sort_values(["best_prob", "net_present_value_p50"]).iloc[-1]
        )
        low, high = (
            money_text(leading[f"net_present_value_p{rank}"], table.attrs.get("currency")) for rank in (5, 95)
        )
        found.append(
            f"The net present value of {_called(leading.name, '')} lies between {low} and {high}"
            " in nine draws of ten."
        )
    return found


def _called(name: object, base: str) -> str:
    return base if name == BASE else f"“{name_text(name)}”"
