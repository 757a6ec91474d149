"""The `generation_profile` setting as hourly factors on what each unit can give."""

from typing import Any

from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import Problem
from protrel.grid.circuits import Key
from protrel.grid.columns import UNIT_TYPES
from protrel.grid.element_names import ElementNames
from protrel.tables.hourly import read_hourly


def generation_factors(profile: Any, net: pandapowerNet) -> dict[Key, Floats]:
    """The hourly factors of each unit that has a column, by element type and index."""
    if profile is None:
        return {}
    names = ElementNames(net)
    keys, by_name = names.among(UNIT_TYPES)
    by_index = {f"{kind} {index}": [(kind, index)] for kind, index in keys}
    table = read_hourly(profile, [*by_name.names, *by_index])
    factors = {}
    for label in table.columns:
        table.require(label)
        found = by_index.get(label) or names.find(UNIT_TYPES, label)
        if len(found) == 1:
            factors[found[0]] = table.numbers(label, percent=True)
        else:
            message = "this does not name one unit"
            table.problems.append(Problem(message, by_name.remedy(label), table.name, None, label))
    table.check()
    return factors
