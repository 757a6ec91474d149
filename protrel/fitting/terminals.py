"""Fitting protection figures and relay models to the terminals of a net."""

from collections.abc import Iterable
from numbers import Integral

import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES, SIDES
from protrel.grid.element_names import ANY_BRANCH, ElementNames, describe
from protrel.grid.reading import NetReader
from protrel.grid.values import failures_of
from protrel.grid.writing import write_columns
from protrel.relays.protection import Protection, RelayModel, as_protection

Indices = int | str | Iterable[int | str] | None  # text is a name


def set_protection(
    net: pandapowerNet,
    protection: Protection | RelayModel,
    element_type: str | None = None,
    element_index: Indices = None,
    side: str | None = None,
) -> None:
    """Write a `Protection`, or a relay model's figures, to branch ends. None means all.

    `element_index` takes indices or names; a name needs no `element_type`.
    A model is asked with each branch's own fault rate. A figure that is left out stays as it is.
    """
    write_columns(net, Fitter(net).columns(protection, element_type, element_index, side))


class Fitter:
    """Works out the figures that protection would have at the branch ends of one net."""

    def __init__(self, net: pandapowerNet) -> None:
        reader = NetReader(net)
        self._net = net
        self._names = ElementNames(net)
        self._rates = {kind: failures_of(reader, kind).rate_per_year for kind in SIDES}
        self._known: dict[tuple[int, float], tuple[object, dict[str, float]]] = {}
        # Bad protection figures are no obstacle: they may be about to be replaced.
        raise_if_any(problem for problem in reader.problems if str(problem.column).startswith("failure_rate"))

    def figures(self, protection: Protection | RelayModel, element_type: str, row: int) -> dict[str, float]:
        """The figures on one branch. A model is asked once for each fault rate."""
        rate = 0.0 if isinstance(protection, Protection) else float(self._rates[element_type][row])
        if (id(protection), rate) not in self._known:
            # The model is kept, so that its id cannot pass to another.
            self._known[id(protection), rate] = protection, as_protection(protection, rate).given()
        return self._known[id(protection), rate][1]

    def columns(
        self,
        protection: Protection | RelayModel,
        element_type: str | None,
        indices: Indices,
        side: str | None,
    ) -> dict[tuple[str, str], pd.Series]:
        """What `set_protection` writes."""
        columns = {}
        for kind, (rows, sides) in self.select(element_type, indices, side).items():
            figures = [self.figures(protection, kind, row) for row in rows]
            for name, values in pd.DataFrame(figures, self._net[kind].index[rows]).items():
                columns.update({(kind, f"{name}_{end}"): values for end in sides})
                if side is None:
                    columns[kind, name] = values
        # A suffixed column would override the plain one for ever, so none is made needlessly.
        return {
            (kind, name): values
            for (kind, name), values in columns.items()
            if side is not None or name in self._net[kind] or name.rpartition("_")[2] not in SIDES[kind]
        }

    def select(
        self, element_type: str | None, indices: Indices, side: str | None
    ) -> dict[str, tuple[list[int], tuple[str, ...]]]:
        """The rows and sides that are meant, by element type."""
        if element_type not in (None, ANY_BRANCH, *SIDES):
            remedy = suggest(element_type, (*SIDES, ANY_BRANCH))
            raise InputError(Problem(f"{element_type!r} is no type of branch", remedy))
        element_type = None if element_type == ANY_BRANCH else element_type
        kinds = [element_type] if element_type else [kind for kind in SIDES if len(self._net[kind])]
        sides = dict.fromkeys(end for kind in kinds for end in SIDES[kind])
        if side is not None and side not in tuple(sides):
            raise InputError(Problem(f"there is no side {side!r}", suggest(side, sides), element_type))
        kinds = [kind for kind in kinds if side is None or side in SIDES[kind]]
        if indices is None:
            rows = {kind: list(range(len(self._net[kind]))) for kind in kinds}
        else:
            rows = self._rows(element_type, kinds, indices, side)
        return {kind: (found, (side,) if side else SIDES[kind]) for kind, found in rows.items()}

    def _rows(
        self, element_type: str | None, kinds: list[str], indices: Indices, side: str | None
    ) -> dict[str, list[int]]:
        wanted = (
            list(indices) if isinstance(indices, Iterable) and not isinstance(indices, str) else [indices]
        )
        if len(kinds) != 1 and not all(isinstance(one, str) for one in wanted):
            remedy = "Give element_type too, such as 'line', or the branch's name."
            raise InputError(Problem("an index alone does not tell which branch is meant", remedy))
        found = [
            self._by_name(element_type, one, side) if isinstance(one, str) else self._by_index(kinds[0], one)
            for one in wanted
        ]
        raise_if_any(one for one in found if isinstance(one, Problem))
        rows: dict[str, list[int]] = {}
        for kind, index in dict.fromkeys(one for one in found if not isinstance(one, Problem)):
            rows.setdefault(kind, []).append(self._net[kind].index.get_loc(index))
        return rows

    def _by_index(self, kind: str, index: object) -> Key | Problem:
        if isinstance(index, bool) or not isinstance(index, Integral) or index not in self._net[kind].index:
            return Problem(
                f"there is no such {kind}", f"Give an index of net.{kind}, or a name.", kind, index
            )
        return kind, int(index)

    def _by_name(self, element_type: str | None, name: str, side: str | None) -> Key | Problem:
        kinds = (element_type,) if element_type else BRANCH_TYPES
        found = self._names.find(kinds, name)
        if not found:
            message = f"the net has no {element_type or ANY_BRANCH} of this name"
            return Problem(message, self._names.remedy(kinds, name), value=name)
        if len(found) > 1:
            options = ", ".join(f"{kind} {index}" for kind, index in found[:10])
            remedy = f"Give the element_type and index of one: {options}."
            return Problem(f"{len(found)} branches have this name", remedy, value=name)
        if side is not None and side not in (sides := SIDES[found[0][0]]):
            return Problem(
                f"{describe(self._net, found[0])} has no side {side!r}", f"Use {' or '.join(sides)}."
            )
        return found[0]
