"""The `generation_profile` setting as hourly factors on what each unit can give."""

from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import Problem
from protrel.grid.circuits import Key
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.element_names import ElementNames, describe, warn_of_indices
from protrel.grid.profiles import HourlyFactors, as_source, per_unit, tell_conversions, warn
from protrel.grid.reading import NetReader
from protrel.grid.units import unit_capacity_mw
from protrel.tables.hourly import Profile, read_profile
from protrel.tables.text import first_few, number_text
from protrel.tables.time_steps import Steps
from protrel.tables.words import keyword

_FORMS = "Give a file or a DataFrame with a column for each unit, headed by its name or as 'gen 3'."
_ROUNDING = 1e-3
_MOST_NAMED = 5


def generation_factors(profile: Any, net: pandapowerNet) -> dict[Key, Floats]:
    """The hourly factors of each unit that has a column, by element type and index."""
    return read_generation_profile(profile, net).factors


def read_generation_profile(given: Any, net: pandapowerNet) -> HourlyFactors[dict[Key, Floats]]:
    """As `generation_factors`, with the times that they are for."""
    if given is None:
        return HourlyFactors({}, Steps())
    if isinstance(given, pd.Series) and given.name is not None:
        given = given.to_frame()
    names = ElementNames(net)
    keys, by_name = names.among(UNIT_TYPES)
    expected = [*by_name.names, *(f"{kind} {index}" for kind, index in keys)]
    profile = read_profile(as_source(given, "generation_profile", _FORMS), expected, "the generation profile")
    units = _units_of(profile, net, names)
    reader = NetReader(net)
    capacity_mw = {
        kind: pd.Series(unit_capacity_mw(reader, kind, np.ones(len(net[kind]), bool)), net[kind].index)
        for kind in UNIT_TYPES
    }
    factors = {}
    bases = {}
    for curve in profile.curves:
        if key := units.get(curve.label):
            unit_mw = float(capacity_mw[key[0]][key[1]])
            factors[key] = per_unit(profile, curve, unit_mw, "capacity")
            bases[curve.label] = f"the unit's {number_text(unit_mw)} MW"
    if not profile.curves:
        profile.table.problems.append(Problem("there is no column for a unit", _FORMS, profile.table.name))
    profile.table.check()
    tell_conversions(profile, bases)
    if above := [describe(net, key) for key, values in factors.items() if values.max() > 1 + _ROUNDING]:
        warn(
            f"{profile.table.name} lets {first_few(above, _MOST_NAMED)} exceed the capacity in the net."
            " That is max_p_mw, or p_mw if the unit is not controllable. Check it, and the header."
        )
    return HourlyFactors({key: profile.hourly(values) for key, values in factors.items()}, profile.steps)


def _units_of(profile: Profile, net: pandapowerNet, names: ElementNames) -> dict[str, Key]:
    """The unit of each column, by its header."""
    keys, by_name = names.among(UNIT_TYPES)
    by_index = {keyword(f"{kind} {index}"): [(kind, index)] for kind, index in keys}
    labels: dict[Key, str] = {}
    by_index_alone = []
    for curve in profile.curves:
        named = names.find(UNIT_TYPES, curve.name)
        indexed = by_index.get(keyword(curve.name), [])
        # MATPOWER's "Gen 3" is a name, and another unit than pandapower's "gen 3".
        is_name = curve.name in by_name.names or not indexed
        found = named if is_name or (named and curve.name != curve.name.lower()) else indexed
        if not found:
            message = "no unit has this name"
            remedy = f"{by_name.remedy(curve.name)} To skip a column, start its header with #."
        elif len(found) > 1:
            message = f"{len(found)} units have this name"
            remedy = f"Give each a column, headed {first_few([f'{k} {i}' for k, i in found], _MOST_NAMED)}."
        elif labels.setdefault(found[0], curve.label) != curve.label:
            message = f"the column {labels[found[0]]!r} is for the same unit"
            remedy = "Keep one of them."
        else:
            by_index_alone += found if found != named else []
            continue
        profile.table.problems.append(Problem(message, remedy, profile.table.name, None, curve.label))
    warn_of_indices(
        net, by_index_alone, profile.table.name, "To be sure, head the columns with the units' names."
    )
    return {label: key for key, label in labels.items()}
