"""Finding the load point that a user means, by index or name."""

import warnings
from numbers import Integral

import pandas as pd

from protrel.errors import InputError, Problem, StudyWarning
from protrel.study.explaining.breakdown import Breakdown
from protrel.tables.names import number_in

_MOST_SUGGESTED = 5


def find_load_point(load_points: pd.DataFrame, breakdown: Breakdown, bus: object) -> int:
    """The bus index. A number is an index, a text is first a name, and None is the worst load point."""
    names = breakdown.names
    by_name = names.buses_by_name()
    worst_first = load_points.ens_mwh_per_year.sort_values(ascending=False, kind="stable").index.tolist()
    examples = ", ".join(f"{index} for {names.of('bus', index)}" for index in worst_first[:3])
    remedy = f"Give the name or the index of a load point, such as {examples}."
    if bus is None:
        return int(worst_first[0])
    if isinstance(bus, Integral) and not isinstance(bus, bool):
        found = [int(bus)]
    elif isinstance(bus, str):
        wanted = bus.strip().casefold()
        # The report's own labels, such as "Mill (bus 2)", and an index written as text, work too.
        found = by_name.find(bus.strip()) or [
            index for index in worst_first if wanted in (names.of("bus", index).casefold(), str(index))
        ]
        if not found:
            meant = by_name.containing(bus)[:_MOST_SUGGESTED] or filter(None, [by_name.nearest(bus)])
            asked = " or ".join(map(repr, meant))
            raise _refusal(f"no bus is named {bus!r}", f"Did you mean {asked}?" if asked else remedy)
    else:
        raise _refusal(f"{bus!r} is neither the index nor the name of a bus", remedy)

    points = [index for index in found if index in load_points.index]
    if len(points) > 1:
        indices = ", ".join(map(str, points[:10]))
        raise _refusal(f"{len(points)} load points are named {bus!r}", f"Give the index of one: {indices}.")
    if points:
        if str(bus).strip() == str(points[0]):
            _warn_if_also_a_name(points[0], load_points, breakdown)
        return points[0]
    grid = breakdown.grid
    name = names.of("bus", found[0])
    if found[0] not in grid.bus_index.tolist():
        raise _refusal(f"no bus has the index {bus}", remedy)
    if found[0] in grid.bus_index[grid.unsupplied_buses]:
        remedy = "Check the switches, in_service and which units are sources."
        raise _refusal(f"{name} has no supply even in the intact network, so it was not studied", remedy)
    raise _refusal(f"{name} has no load in service, so it is not a load point", remedy)


def _warn_if_also_a_name(index: int, load_points: pd.DataFrame, breakdown: Breakdown) -> None:
    """Many networks number their buses from 1, and pandapower's index from 0."""
    named = [bus for bus, name in load_points["name"].items() if number_in(name) == index]
    if named and index not in named:
        message = (
            f"{index} is read as pandapower's index, which is that of {breakdown.names.of('bus', index)}."
            f" For {breakdown.names.of('bus', named[0])}, give its name, or its index, {named[0]}."
        )
        warnings.warn(message, StudyWarning, stacklevel=4)


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, "explain"))
