"""A study for each value of one setting or input column."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.arrays import Flags
from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.grid.columns import BRANCH_TYPES, LOAD_TYPES, SIDES, UNIT_TYPES
from protrel.grid.defaults import RATE, RATE_PER_KM, REPAIR
from protrel.grid.reading import NetReader
from protrel.grid.values import failures_of
from protrel.methods.parallel import ordered_map
from protrel.planning.coverage import ADDS_TO, STANDS_FOR, noun_of
from protrel.planning.input_arrays import DOWN_PROB
from protrel.planning.inputs import COLUMN_BY_NAME, NUMERIC_KINDS, Input, input_named
from protrel.planning.net_copies import editable
from protrel.planning.reruns import is_sampled, on_one_worker
from protrel.progress import progress
from protrel.relays.checks import is_number
from protrel.study.basis import basis_of
from protrel.study.open_ties import is_tie_warning
from protrel.study.preparing import Prepared, prepare
from protrel.study.result_tables import system_figures
from protrel.study.runner import warn
from protrel.study.settings import RULES, SettingsDict, with_settings
from protrel.study.study_warnings import result_warnings
from protrel.tables.text import counted, listing

_SWEPT_SETTINGS = tuple(name for name in RULES if name not in ("workers", "executor", "currency"))


@with_settings
def sweep(
    net: pandapowerNet, name: str, values: Iterable[Any], **settings: Unpack[SettingsDict]
) -> pd.DataFrame:
    """Run a study for each value of one setting or input column.

    A column gets the value wherever it has one now, given or default. If it has none anywhere, it gets it on
    every element that takes it. All the studies have the same seed.

    Args:
        net: The network. It is not changed.
        name: A setting, or a column such as "missed_trip_prob". "trafo.repair_time_h" is the column of one
            type of element, and "missed_trip_prob_from" that of one side.
        values: The values, which replace those of the net or the settings.
        **settings: Those of `run`.

    Returns:
        The `system` figures of each study, indexed by the value.

    Raises:
        InputError: The name, a value, the net or a setting is wrong.

    Example:
        >>> import protrel
        >>> table = protrel.sweep(protrel.networks.rbts(), "load_scale", [1, 2])
        >>> table.ens_mwh_per_year.round().tolist()
        [259.0, 517.0]
    """
    chosen = input_named(name, _SWEPT_SETTINGS, (*NUMERIC_KINDS, "flag"))
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else []
    problems = [chosen] if isinstance(chosen, Problem) else _value_problems(chosen, listed)
    if not listed:
        problems.append(Problem("there are no values to sweep", "Give a list, such as [1, 2, 4]."))
    raise_if_any(problems)
    assert isinstance(chosen, Input)
    rows = {} if chosen.is_setting else _rows_of(net, chosen)
    studies = _studies(net, chosen, rows, listed, settings)

    first = studies[0].settings
    # A sampled study keeps the workers busy by itself, however few the values are.
    is_shared_out = not any(map(is_sampled, studies))
    jobs = [on_one_worker(study) for study in studies] if is_shared_out else studies
    pool = (first.workers, first.executor) if is_shared_out else (1, None)
    found = []
    with progress("Sweep") as report, ordered_map(_system, jobs, *pool) as results:
        for result in results:
            found.append(result)
            report(len(found) / len(jobs), f"{len(found):,} studies")

    labels = [
        value if np.isscalar(value) or value is None else f"value {k}" for k, value in enumerate(listed, 1)
    ]
    table = pd.DataFrame([system for system, _ in found]).set_axis(pd.Index(labels, name=name))
    warnings = [
        *_mixed_types(chosen, rows, studies[0]),
        *_added_rates(net, chosen, rows),
        *_without_value(net, chosen, rows),
        *_no_effect(chosen, table),
        *_merged(name, labels, [one for _, one in found]),
    ]
    table.attrs.update(currency=first.currency, warnings=tuple(warnings))
    table.attrs["basis"] = basis_of(studies[0], swept=chosen.name)
    warn(warnings)
    return table


def _system(study: Prepared) -> tuple[pd.Series, tuple[str, ...]]:
    (indices,) = study.solve()
    warnings = (*indices.warnings, *result_warnings(study.case, indices, study.names), *study.warnings)
    return system_figures(study.case, indices), warnings


def _value_problems(chosen: Input, values: list[Any]) -> list[Problem]:
    if chosen.is_setting:
        return []
    column = COLUMN_BY_NAME[chosen.name]
    if column.kind == "text":
        return [
            Problem(f"{chosen.name} holds names, so it cannot be swept", "Weigh the change as a Project.")
        ]

    def is_valid(value: Any) -> bool:
        if column.kind == "flag":
            return isinstance(value, bool | np.bool_)
        return is_number(value) and 0 <= value <= column.highest and value < np.inf

    return [
        Problem(f"{chosen} cannot be {value!r}", column.remedy) for value in values if not is_valid(value)
    ]


def _rows_of(net: pandapowerNet, chosen: Input) -> dict[str, Flags]:
    """By element type, the rows that get the value."""
    reader = NetReader(net)
    column = COLUMN_BY_NAME[chosen.name]
    every = {kind: np.ones(len(net[kind]), bool) for kind in chosen.element_types if len(net[kind])}
    if not every:
        remedy = "Choose a column of elements that the net has."
        raise InputError(Problem(f"no element of the net takes {chosen}", remedy))
    if column.per_end or column.kind == "flag":
        return every
    if chosen.name in (RATE, REPAIR, DOWN_PROB):
        rows = {
            kind: every[kind] if kind in BRANCH_TYPES else failures_of(reader, kind).rate_per_year > 0
            for kind in every
        }
        if chosen.name == RATE and "line" in rows:  # a line with a rate by length takes no default
            rows["line"] = np.isnan(reader.given("line", RATE_PER_KM)) | ~np.isnan(reader.given("line", RATE))
    else:
        rows = {kind: ~np.isnan(reader.given(kind, chosen.name)) for kind in every}
    return {kind: found for kind, found in rows.items() if found.any()} or every


def _studies(
    net: pandapowerNet, chosen: Input, rows: dict[str, Flags], values: list[Any], settings: Mapping[str, Any]
) -> list[Prepared]:
    """The study of each value, or one `InputError` for all that cannot be used."""
    studies = []
    problems: dict[str, Problem] = {}
    for value in values:
        try:
            if chosen.is_setting:
                studies.append(prepare(net, {**settings, chosen.name: value}))
            else:
                studies.append(prepare(_with_value(net, chosen, rows, value), settings))
        except InputError as error:
            problems |= {str(replace(problem, value=None)): problem for problem in error.problems}
    raise_if_any(problems.values())
    return studies


def _with_value(net: pandapowerNet, chosen: Input, rows: dict[str, Flags], value: Any) -> pandapowerNet:
    changed = editable(net, rows)
    for kind, is_meant in rows.items():
        table = changed[kind]
        new = {chosen.name: float(value)}
        if COLUMN_BY_NAME[chosen.name].per_end:
            new = {
                f"{chosen.name}_{side}": float(value) for side in SIDES[kind] if chosen.side in (None, side)
            }
        elif kind in UNIT_TYPES and chosen.name in STANDS_FOR:
            new[STANDS_FOR[chosen.name]] = np.nan
        elif kind in UNIT_TYPES and chosen.name == REPAIR and {RATE, DOWN_PROB} <= set(table):
            table[DOWN_PROB] = table[DOWN_PROB].mask(table[RATE].notna())  # the two would no longer agree
        for column, figure in new.items():
            table[column] = np.where(
                is_meant, figure, table[column].astype(object) if column in table else np.nan
            )
    return changed


def _mixed_types(chosen: Input, rows: dict[str, Flags], study: Prepared) -> list[str]:
    """One rate or repair time seldom suits lines and units alike."""
    counts_units = study.case.criterion_type.counts_units
    kinds = [kind for kind in rows if counts_units or kind not in UNIT_TYPES]
    if chosen.name not in (RATE, REPAIR, DOWN_PROB) or len(kinds) < 2:
        return []
    return [
        f"The sweep gives the same {chosen.name} to the elements of {', '.join(kinds)}."
        f' For one type alone, sweep "{kinds[0]}.{chosen.name}".'
    ]


def _added_rates(net: pandapowerNet, chosen: Input, rows: dict[str, Flags]) -> list[str]:
    """A line's rate has two parts. A sweep can leave one of them as it is, or pass the line over."""
    other = ADDS_TO.get(chosen.name)
    if other is None or "line" not in chosen.element_types or not len(net.line):
        return []
    reader = NetReader(net)
    has_other = reader.given("line", other) > 0
    if other == RATE:  # a line that is given no rate keeps its default
        has_other |= np.isnan(reader.given("line", RATE)) & ~rows["line"]
    if not has_other.any():
        return []
    swept = [
        counted(int(is_meant.sum()), noun_of(kind))
        for kind, is_meant in rows.items()
        if kind not in UNIT_TYPES  # few studies count their failures
    ]
    return [
        f"The sweep leaves {other} as it is, which {has_other.sum():,} of the {len(net.line):,} lines have"
        f"{', given or default' * (other == RATE)}."
        f" It sets {chosen.name} on {listing(swept) or 'no branch or busbar'}."
        f' A line\'s rate is the sum of the two: for the other part, sweep "line.{other}".'
    ]


def _without_value(net: pandapowerNet, chosen: Input, rows: dict[str, Flags]) -> list[str]:
    """Branches and loads that a sweep passes over, because only others of their type have the column."""
    if chosen.name.startswith("common_mode_"):  # it is for the members of a group alone
        return []
    reader = NetReader(net)
    parts = []
    for kind in (kind for kind in rows if kind in (*BRANCH_TYPES, *LOAD_TYPES)):
        lacks = ~rows[kind] & reader.flags(kind, "in_service", True)
        if kind == "line" and chosen.name in ADDS_TO:  # `_added_rates` tells of those with the other part
            lacks &= np.isnan(reader.given(kind, ADDS_TO[chosen.name])) & (chosen.name != RATE_PER_KM)
        if lacks.any():
            parts.append(counted(int(lacks.sum()), noun_of(kind)))
    if not parts:
        return []
    return [
        f"The sweep passes over {listing(parts)} with no {chosen.name}."
        " To sweep those too, first give them any value in that column."
    ]


def _no_effect(chosen: Input, table: pd.DataFrame) -> list[str]:
    if table.index.nunique(dropna=False) < 2 or len(table.drop_duplicates()) > 1:
        return []
    return [
        f"The values of {chosen} change nothing: with these settings, no figure of this net depends on it."
    ]


def _merged(name: str, labels: list[Any], warnings: list[tuple[str, ...]]) -> list[str]:
    """Each warning once. One that holds only for some values names the first of them."""
    merged: dict[str, str] = {}
    for label, messages in zip(labels, warnings, strict=True):
        for message in messages:
            is_common = all(message in others for others in warnings)
            merged.setdefault(
                "ties" if is_tie_warning(message) else message,
                message if is_common else printable(f"With {name} = {label}: {message}"),
            )
    return list(merged.values())
