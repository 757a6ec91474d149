"""The inputs that can be varied: a column, perhaps on one type of element or at one side, or a setting."""

from collections.abc import Iterable
from dataclasses import dataclass

from protrel.errors import Problem, suggest
from protrel.grid.columns import COLUMNS, ELEMENT_TYPES, SIDES, columns_of

SCALED_SETTINGS = ("switching_time_h", "storms_per_year", "storm_time_h", "load_scale")
PRICES = ("interruption_cost_per_mwh", "interruption_cost_per_mw")
NUMERIC_KINDS = ("amount", "probability")
COLUMN_BY_NAME = {column.name: column for column in COLUMNS}


@dataclass(frozen=True)
class Input:
    """A column or a setting. What is None means all."""

    name: str
    element_type: str | None = None
    side: str | None = None
    element_index: int | None = None

    def __str__(self) -> str:
        return ".".join(filter(None, [self.element_type, "_".join(filter(None, [self.name, self.side]))]))

    @property
    def is_setting(self) -> bool:
        """Whether it is not a column."""
        return self.name not in COLUMN_BY_NAME

    @property
    def element_types(self) -> list[str]:
        """The tables that it is a column of."""
        return [
            kind
            for kind in (() if self.is_setting else COLUMN_BY_NAME[self.name].element_types)
            if self.element_type in (None, kind) and (self.side is None or self.side in SIDES[kind])
        ]


def input_named(
    text: object, settings: Iterable[str], kinds: tuple[str, ...] = NUMERIC_KINDS
) -> Input | Problem:
    """The input of a name such as "repair_time_h", "trafo.repair_time_h" or "missed_trip_prob_from".

    For an unknown name, only columns of these kinds are suggested.
    """
    settings = list(settings)
    if text in settings:
        return Input(str(text))
    kind, _, name = str(text).rpartition(".")
    if kind and kind not in ELEMENT_TYPES:
        return Problem(f"{kind!r} in {text!r} is not a type of element", suggest(kind, ELEMENT_TYPES))
    columns = {
        key: column for one in ([kind] if kind else ELEMENT_TYPES) for key, column in columns_of(one).items()
    }
    if name not in columns:
        what = f"an input column of {kind}" if kind else "an input column or a setting that can be varied"
        offered = (column.name for column in columns.values() if column.kind in kinds)
        known = [*dict.fromkeys(offered), *([] if kind else settings)]
        return Problem(f"{name!r} is not {what}", suggest(name, known))
    column = columns[name]
    return Input(column.name, kind or None, name.removeprefix(column.name).lstrip("_") or None)
