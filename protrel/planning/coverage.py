"""Which elements an input covers, and which it passes over because they give the figure in another column."""

from collections import Counter
from collections.abc import Iterable, Sequence

from protrel.grid.circuits import Key
from protrel.grid.columns import ELEMENT_TYPES, UNIT_TYPES
from protrel.grid.defaults import RATE, RATE_PER_KM
from protrel.planning.input_arrays import DOWN_PROB
from protrel.planning.inputs import Input
from protrel.planning.scaling import Scaler
from protrel.tables.text import counted, listing

_RATES_OF_LINES = ((RATE, RATE_PER_KM), ("temporary_fault_rate_per_year", "temporary_fault_rate_per_km_year"))
ADDS_TO = dict(_RATES_OF_LINES) | {per_km: fixed for fixed, per_km in _RATES_OF_LINES}  # of a line
STANDS_FOR = {RATE: DOWN_PROB, DOWN_PROB: RATE}  # of a unit
_NOUNS = {
    "trafo": "transformer",
    "trafo3w": "transformer",
    "dcline": "DC line",
    "bus": "busbar",
    "switch": "breaker",
    "gen": "generator",
    "sgen": "static generator",
    "ext_grid": "external grid",
    "asymmetric_load": "load",
}


def noun_of(element_type: str) -> str:
    """Such as "busbar"."""
    return _NOUNS.get(element_type, element_type)


def covered_text(scaler: Scaler, chosen: Input) -> str:
    """Such as "10 lines and 7 busbars"; empty for a setting."""
    keys = _covered(scaler, chosen)
    return counted(len(keys), "group") if chosen.name.startswith("common_mode_") else _counts_text(keys)


def passed_over_warnings(inputs: Sequence[Input], scalers: Sequence[Scaler]) -> list[str]:
    """For each rate with an error factor: the lines or units that keep theirs, as it is in another column."""
    warnings = []
    for chosen in inputs:
        for other, kinds in (ADDS_TO.get(chosen.name), ["line"]), (STANDS_FOR.get(chosen.name), UNIT_TYPES):
            meant = [Input(other, kind) for kind in kinds if other and kind in chosen.element_types]
            # The net as it is comes first, so the counts are its own unless only a project is concerned.
            for scaler in scalers:
                if kept := _kept(scaler, meant, inputs):
                    warnings.append(_passed_over_text(scaler, chosen, str(other), kept, inputs))
                    break
    return warnings


def _kept(scaler: Scaler, meant: list[Input], inputs: Sequence[Input]) -> set[Key]:
    """The elements with a value under one of `meant` that no input scales."""
    kept: set[Key] = set()
    for one in meant:
        # The two rates of a line add up, but a unit that has both its figures follows either.
        names = list(STANDS_FOR) if one.element_type in UNIT_TYPES else [one.name]
        scaled = (_covered(scaler, chosen) for chosen in inputs if chosen.name in names)
        kept |= _covered(scaler, one).difference(*scaled)
    return kept


def _passed_over_text(
    scaler: Scaler, chosen: Input, other: str, kept: set[Key], inputs: Sequence[Input]
) -> str:
    covered = covered_text(scaler, chosen)
    names = dict.fromkeys(f"{kind}.{other}" for kind, _ in sorted(kept))
    # A plain name would scale other types of element too, or some of them twice.
    is_plain = _covered(scaler, Input(other)) == kept and all(one.name != other for one in inputs)
    return (
        f"The error factor of {chosen} covers {covered or 'no element'}."
        f" It leaves out the {other} of {_counts_text(kept)}{', given or default' * (other == RATE)}."
        f" To vary that too, give {other if is_plain else listing(list(names))} an error factor."
    )


def _covered(scaler: Scaler, chosen: Input) -> set[Key]:
    """The elements on which the input has a value above 0, given or default."""
    keys: set[Key] = set()
    for array in scaler.arrays:
        if array.column == chosen.name:
            has_value = (array.values > 0) & array.elements.meant_by(chosen)
            kinds = array.elements.element_type[has_value].tolist()
            keys.update(zip(kinds, array.elements.element_index[has_value].tolist(), strict=True))
    return keys


def _counts_text(keys: Iterable[Key]) -> str:
    kinds = sorted((kind for kind, _ in keys), key=ELEMENT_TYPES.index)
    return listing([counted(count, noun) for noun, count in Counter(map(noun_of, kinds)).items()])
