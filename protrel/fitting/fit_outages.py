"""Fitting a net's outage rates and times to a history of past outages."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import InputError, Problem, raise_if_any
from protrel.fitting.common_modes import common_mode_candidates, without_known_common_modes
from protrel.fitting.demands import are_too_few, temporary_rate_per_year
from protrel.fitting.history_kinds import PERMANENT, PLANNED, TEMPORARY
from protrel.fitting.history_outages import ELEMENT, counted_outages
from protrel.fitting.history_table import History, check_options, read_history
from protrel.fitting.outage_classes import covered_elements
from protrel.fitting.pooling import Pooled, pool_rates, pool_shares, pool_times
from protrel.grid.columns import ELEMENT_TYPES, UNIT_TYPES, columns_of
from protrel.grid.element_names import name_of
from protrel.grid.reading import NetReader
from protrel.grid.reading_warnings import keep_warnings, reading_warnings
from protrel.grid.values import failures_of
from protrel.grid.writing import write_columns
from protrel.relays.checks import Checks
from protrel.relays.estimates import check_confidence
from protrel.relays.records import STORM, fill_period, read_period, warn, years_covered
from protrel.tables.reader import TableSource
from protrel.tables.text import counted
from protrel.units import HOURS_PER_YEAR

_RATE = "failure_rate_per_year"
_TEMPORARY_RATE = "temporary_fault_rate_per_year"
_SHARE = "storm_fault_share"
_DOWN = "forced_outage_rate"
# For each kind of outage: the column that counts it, and the input columns of its rate and its time.
_COLUMNS = {
    PERMANENT: ("faults", _RATE, "repair_time_h"),
    TEMPORARY: ("temporary_faults", _TEMPORARY_RATE, None),
    PLANNED: ("planned_outages", "maintenance_rate_per_year", "maintenance_time_h"),
}
FITTED_COLUMNS = (*(name for _, *names in _COLUMNS.values() for name in names if name), _SHARE)
# A fitted rate is the whole rate, so a rate per km that would add to it is set to 0.
_ADDS_TO = {_RATE: "failure_rate_per_km_year", _TEMPORARY_RATE: "temporary_fault_rate_per_km_year"}
_SHORTEST_SERVICE_YEARS = 1 / 365  # an element may have been out for the whole period


def fit_outages(
    net: pandapowerNet,
    history: TableSource,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    confidence: float = 0.95,
    protection_causes: Iterable[str] | None = None,
    skip_unknown: bool = False,
) -> pd.DataFrame:
    """Write failure rates, repair times, temporary faults, maintenance and storm shares from past outages.

    Each element's record is pooled with that of its class (its type, its voltage, and overhead or cable), per
    km for lines, by empirical Bayes. Forced outages under a minute are temporary faults, and planned ones are
    maintenance. A warning tells of every row that is left out or merged.

    Args:
        net: The network, which is changed in place.
        history: A DataFrame, or a CSV or Excel file, with a row per outage. It has the element (`name`, or
            `element_type` and `element_index`, or its buses), `start`, `end` or `duration_h`, and optionally
            `kind` ("forced" or "planned"), `cause` and `weather` ("normal" or "storm").
        first_day: When the record begins. None means the start of the first outage's month.
        last_day: When it ends. None means the end of the last outage's month.
        columns: Maps the table's own headers to those above.
        confidence: The level of the intervals.
        protection_causes: The causes that mean a failure of protection, whose outages are not faults. None
            finds them by words such as "protection", "relay" and "misoperation".
        skip_unknown: Whether to leave out, with a warning, the rows about elements that the net lacks.

    Returns:
        A row per (`element_type`, `element_index`) that the history covers: `name`, `class`, `service_years`,
        the counts (`faults`, `temporary_faults`, `planned_outages`, `storm_faults`), each fitted input column
        with `_low` and `_high` bounds, and `common_mode_candidates`. Rates are per circuit, for the whole
        length. NaN means that the history does not tell, and the net keeps its own figure.

    Raises:
        InputError: A row or an argument cannot be used. It lists them all, and the net stays as it was.

    Example:
        >>> fitted = protrel.fit_outages(net, "outages.csv", "2015-01-01", "2024-12-31")
        >>> fitted.loc["line", ["faults", "failure_rate_per_year", "failure_rate_per_year_high"]]
    """
    reader = NetReader(net)
    check = Checks("fit_outages")
    check_confidence(check, confidence)
    causes = check_options(check, protection_causes, skip_unknown)
    with reading_warnings() as messages:
        record = read_history(net, history, columns, causes, skip_unknown)
        first, last = _period(record, first_day, last_day, check.problems)
        outages = counted_outages(net, record, first, last)
        outages = without_known_common_modes(reader, outages, record)
        period_h = ((last - first).days + 1) * 24
        down_h = outages["duration_h"].fillna(0).clip(upper=period_h - outages["start_h"])
        outages["down_years"] = down_h / HOURS_PER_YEAR
        named = dict(list(record.rows.groupby("element_type")["element_index"]))
        parts = {}
        for kind in (kind for kind in ELEMENT_TYPES if kind in named):
            elements = covered_elements(reader, kind, named[kind], record.name)
            own = outages[outages["element_type"] == kind]
            parts[kind] = _fitted(reader, kind, elements, own, years_covered(first, last), confidence)
            _warn_of_gaps(reader, kind, parts[kind], own, record.name)
        table = pd.concat(parts, names=ELEMENT)
        table.insert(0, "name", [name_of(net, key) for key in table.index])
        candidates = common_mode_candidates(net, outages, record)
        table["common_mode_candidates"] = [candidates.get(key, "") for key in table.index]
    _write(net, input_columns(net, table))
    keep_warnings(net, messages, history)
    return table


def _period(
    history: History, first_day: object, last_day: object, problems: list[Problem]
) -> tuple[date, date]:
    """The days that the history covers, or one `InputError` for `problems`, its own and those of the days."""
    first, last, bad_days = read_period(history.name, first_day, last_day)
    problems = [*problems, *bad_days, *history.problems]
    if not problems and history.rows.empty:
        problems.append(Problem("no row is about this net", "Check the elements' names.", history.name))
    if problems and not (first and last):
        raise InputError(problems)
    first, last, empty = fill_period(history.name, history.days, first, last)
    raise_if_any([*problems, *empty])
    if not history.rows["start"].dt.date.between(first, last).any():
        message = f"no outage began between {first} and {last}"
        raise InputError(Problem(message, "Fix first_day or last_day.", history.name))
    return first, last


def _fitted(
    reader: NetReader,
    element_type: str,
    elements: pd.DataFrame,
    outages: pd.DataFrame,
    years: float,
    confidence: float,
) -> pd.DataFrame:
    """The counts and figures of the elements of one type."""
    outages = outages.assign(at=elements.index.get_indexer(outages["element_index"]))
    classes = pd.factorize(elements["class"])[0]
    down_years = np.bincount(outages["at"], outages["down_years"], len(elements))
    circuits = elements["circuits"].to_numpy()
    service_years = np.maximum(circuits * years - down_years, circuits * _SHORTEST_SERVICE_YEARS)
    table = elements[["class"]].assign(service_years=service_years)
    rows = reader.net[element_type].index.get_indexer(elements.index)
    failures = failures_of(reader, element_type)
    before = {
        PERMANENT: failures.rate_per_year[rows],
        TEMPORARY: temporary_rate_per_year(reader, element_type)[rows],
    }
    unknown = Pooled(*np.full((3, len(elements)), np.nan))

    def add(column: str, found: Pooled) -> None:
        for suffix, values in zip(("", "_low", "_high"), found, strict=True):
            table[column + suffix] = values

    for kind, (count_column, rate_column, time_column) in _COLUMNS.items():
        own = outages[outages["kind"] == kind]
        counts = np.bincount(own["at"], minlength=len(elements))
        size = 1.0 if kind == PLANNED else elements["length_km"].fillna(1).to_numpy()
        rate = unknown  # with no outage of a kind at all, the history may not record that kind
        if len(own):
            per_size = pool_rates(counts.astype(float), service_years * size, classes, confidence)
            rate = Pooled(*(values * size for values in per_size))
        time = unknown
        if time_column:
            ended = own[own["duration_h"].notna()]
            time = pool_times(ended["duration_h"].to_numpy(), ended["at"].to_numpy(), classes, confidence)
            # A study needs a time with each rate.
            has_time = ~np.isnan(time.estimate) | ((kind == PERMANENT) & (failures.repair_time_h[rows] > 0))
            rate = Pooled(*(np.where(has_time, values, np.nan) for values in rate))
        if kind != PLANNED:  # however short the history, a class without any fault must not come out worse
            highest = np.where(np.isin(classes, classes[counts > 0]), np.inf, before[kind])
            rate = Pooled(np.minimum(rate.estimate, highest), np.minimum(rate.low, highest), rate.high)
        table[count_column] = counts
        add(rate_column, rate)
        if time_column:
            add(time_column, time)

    has_share = (
        (outages["kind"] != PLANNED) & outages["weather"].notna() & (_SHARE in columns_of(element_type))
    )
    faults = outages[has_share]
    in_storm = (faults["weather"] == STORM).to_numpy(float)
    table["storm_faults"] = np.bincount(faults["at"], in_storm, len(elements)).astype(int)
    add(_SHARE, pool_shares(in_storm, faults["at"].to_numpy(), classes, confidence))
    return table


def _warn_of_gaps(
    reader: NetReader, element_type: str, fitted: pd.DataFrame, outages: pd.DataFrame, history_name: str
) -> None:
    """Say what the history lacks for one type of element."""
    failures = failures_of(reader, element_type)
    rows = reader.net[element_type].index.get_indexer(fitted.index)
    is_given = ~failures.has_default_rate[rows]
    expected = (failures.rate_per_year[rows] * fitted["service_years"])[is_given].sum()
    found = fitted["faults"][is_given].sum()
    if not fitted["faults"].any():
        message = f"no {element_type} had a forced outage of a minute or more, so each keeps its {_RATE}."
        warn(history_name, message)
    elif are_too_few(found, expected):
        warn(
            history_name,
            f"it lists {counted(found, element_type + ' fault')}, but your earlier rates would predict"
            f" {expected:.0f}. The new rates hold only if it lists every outage, also those that interrupted"
            " nobody.",
        )
    has_no_weather = outages["weather"][outages["kind"] != PLANNED].isna()
    if has_no_weather.any() and fitted[_SHARE].notna().any():
        warn(
            history_name,
            f"{_SHARE} leaves out {counted(has_no_weather.sum(), 'fault')} with no weather given.",
        )


def input_columns(net: pandapowerNet, fitted: pd.DataFrame) -> pd.DataFrame:
    """What a fit sets in the net: its figures, and the columns that would add to or contradict them."""
    table = fitted[list(FITTED_COLUMNS)].copy()
    if "line" in table.index:
        for rate, per_km in _ADDS_TO.items():
            if per_km in net.line:
                is_line = table.index.get_level_values("element_type") == "line"
                table[per_km] = np.where(is_line & table[rate].notna(), 0.0, np.nan)
    for kind in UNIT_TYPES:
        if kind in table.index and _DOWN in net[kind]:
            down = _forced_outage_rates(NetReader(net), kind, table.loc[kind])
            table.loc[kind, _DOWN] = down.to_numpy()
    return table.dropna(axis="columns", how="all")


def _forced_outage_rates(reader: NetReader, element_type: str, fitted: pd.DataFrame) -> pd.Series:
    """For the units that have one, the probability of being down that goes with the fitted figures."""
    rows = reader.net[element_type].index.get_indexer(fitted.index)
    own_h = pd.Series(failures_of(reader, element_type).repair_time_h[rows], fitted.index)
    down_h = fitted[_RATE] * fitted["repair_time_h"].fillna(own_h)
    not_derated = 1 - np.nan_to_num(reader.given(element_type, "derated_outage_rate")[rows])
    down = not_derated * down_h / (HOURS_PER_YEAR + down_h)
    return down.mask(np.isnan(reader.given(element_type, _DOWN)[rows]))


def _write(net: pandapowerNet, table: pd.DataFrame) -> None:
    changes = {}
    for kind, rows in table.groupby(level="element_type"):
        for column, values in rows.droplevel("element_type").dropna(axis="columns", how="all").items():
            changes[kind, column] = values.dropna()
    write_columns(net, changes)
