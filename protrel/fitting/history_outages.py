"""From the rows of a history to the outages that count. Whatever is left out or merged is told."""

from datetime import date

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.fitting.history_kinds import MOST_CAUSES_NAMED, PERMANENT, PLANNED, TEMPORARY
from protrel.fitting.history_table import History
from protrel.grid.columns import BRANCH_TYPES
from protrel.relays.records import NORMAL, STORM, rows_text, warn
from protrel.tables.text import first_few
from protrel.units import HOURS_PER_YEAR

ELEMENT = ["element_type", "element_index"]
_DAY_H = 24
# Of 30 outages at random times, the longest gap exceeds a third of the period once in 8,000 histories.
_GAP_SHARE = 1 / 3
_LEAST_ROWS_FOR_GAP = 30


def counted_outages(net: pandapowerNet, history: History, first: date, last: date) -> pd.DataFrame:
    """A row per outage that began in the period, in order of `start_h`, the hours since its beginning."""
    name = history.name
    period_h = ((last - first).days + 1) * _DAY_H
    rows = history.rows.assign(start_h=(history.rows["start"] - pd.Timestamp(first)) / pd.Timedelta(hours=1))
    rows = rows.sort_values("start_h", kind="stable")
    is_outside = (rows["start_h"] < 0) | (rows["start_h"] >= period_h)
    rows = without(rows, is_outside, name, f"that began outside {first} to {last}")
    _warn_of_gap(rows, period_h, first, name)
    rows["circuits"] = 1.0
    for kind, own in rows.groupby("element_type"):
        rows.loc[own.index, "circuits"] = own["element_index"].map(circuit_counts(net, kind))
    rows["alike"] = rows.groupby([*ELEMENT, "start_h", "duration_h", "kind"], dropna=False).ngroup()
    _warn_of_conflicts(rows, name)
    rows["weather"] = _worst_weather(rows, rows["alike"])
    causes = first_few(
        sorted({repr(c) for c in rows["cause"][rows["by_protection"]] if c}), MOST_CAUSES_NAMED
    )
    reason = (
        f"The causes {causes} are taken as failures of protection, which the study adds by itself."
        " protection_causes sets this list."
    )
    rows = without(rows, rows["by_protection"], name, "that protection caused", reason)
    # Only now, or a row that protection caused could push out a fault with the same times.
    is_repeat = rows.groupby("alike").cumcount() >= rows["circuits"]
    rows = without(rows, is_repeat, name, "that repeat an earlier row")
    is_unmodelled = ~rows["element_type"].isin(BRANCH_TYPES) & (rows["kind"] != PERMANENT)
    reason = "Only branches have maintenance and temporary faults in a study."
    rows = without(rows, is_unmodelled, name, "that are planned or last under a minute", reason)
    is_instant = (rows["kind"] == PLANNED) & (rows["duration_h"] == 0)
    rows = without(rows, is_instant, name, "of planned outages that took no time")
    rows = _merged(rows, history)
    _warn_of_durations(rows, period_h, name)
    return rows


def circuit_counts(net: pandapowerNet, element_type: str) -> pd.Series:
    """How many circuits each row of an element table stands for."""
    elements = net[element_type]
    counts = pd.Series(elements.get("parallel"), elements.index, dtype=object)
    return pd.to_numeric(counts, errors="coerce").fillna(1).clip(lower=1)


def without(
    rows: pd.DataFrame, is_left_out: pd.Series, name: str, which: str, reason: str = ""
) -> pd.DataFrame:
    """The other rows. A warning says which were left out, and why."""
    if is_left_out.any():
        numbers = rows["row"][is_left_out].sort_index().tolist()
        warn(name, f"rows {which} were left out ({rows_text(numbers)}). {reason}".rstrip())
    return rows[~is_left_out].copy()


def _warn_of_conflicts(rows: pd.DataFrame, name: str) -> None:
    for column, question, outcome in (
        ("by_protection", "whether protection caused the outage", "It counts as a fault."),
        ("weather", "the weather", "It counts as a storm."),
    ):
        differs = rows.groupby("alike")[column].transform("nunique") > 1
        if numbers := rows["row"][differs].sort_index().tolist():
            message = f"rows with the same element and times differ on {question} ({rows_text(numbers)})."
            warn(name, f"{message} {outcome} If that is wrong, correct the rows.")


def _worst_weather(rows: pd.DataFrame, outage: pd.Series) -> pd.Series:
    """The weather of each row's outage, whichever of its rows gives it."""
    weather = rows["weather"]
    for word in (NORMAL, STORM):
        weather = weather.mask((rows["weather"] == word).groupby(outage).transform("any"), word)
    return weather


def _merged(rows: pd.DataFrame, history: History) -> pd.DataFrame:
    """Rows of one element that overlap or touch are one outage, unless one is planned and the other not."""
    # The outages of a `parallel` row may be on different circuits, so each stands alone.
    is_alone = rows["circuits"] > 1
    element = rows.groupby(ELEMENT).ngroup()
    # With only the day of each start, two rows are sure to overlap only if one outlasts the other's day.
    unknown_h = 0 if history.has_times else _DAY_H

    def overlap_h(rows: pd.DataFrame, groups: pd.Series) -> pd.Series:
        end_h = rows["start_h"] + rows["duration_h"].fillna(0)
        earlier_end_h = end_h.groupby(groups).cummax().groupby(groups).shift()
        return (earlier_end_h - rows["start_h"] - unknown_h).round(6)

    is_doubtful = is_alone & ((overlap_h(rows, element) >= 0) | rows.duplicated("alike"))
    if numbers := rows["row"][is_doubtful].sort_index().tolist():
        warn(
            history.name,
            "rows that repeat, overlap or continue an earlier outage of a `parallel` branch are taken to be"
            f" on another circuit, and each counts ({rows_text(numbers)}). If it was the same circuit, make"
            " them one row.",
        )
    chain = rows.groupby([element, rows["kind"] == PLANNED]).ngroup()
    continues = (overlap_h(rows, chain) >= 0) & ~is_alone
    if continues.any():
        numbers = rows["row"][continues].sort_index().tolist()
        message = "rows that overlap or continue an earlier outage of the same element"
        warn(history.name, f"{message} were merged with it ({rows_text(numbers)}).")
        outage = rows.groupby([chain, (~continues).groupby(chain).cumsum()]).ngroup()

        def in_any_row(is_so: pd.Series) -> pd.Series:
            return is_so.groupby(outage).transform("any")

        end_h = (rows["start_h"] + rows["duration_h"]).groupby(outage).transform("max")
        last_start_h = rows["start_h"].groupby(outage).transform("max")
        span_h = (end_h - rows["start_h"]).mask(
            in_any_row(rows["duration_h"].isna()) & (end_h <= last_start_h)
        )
        rows["duration_h"] = rows["duration_h"].mask(in_any_row(continues), span_h)
        rows.loc[in_any_row(rows["kind"] == PERMANENT), "kind"] = PERMANENT  # after a reclosing that failed
        rows["weather"] = _worst_weather(rows, outage)
        rows = rows[~continues]
    overlaps = (overlap_h(rows, element[rows.index]) > 0) & ~is_alone[rows.index]
    if numbers := rows["row"][overlaps].sort_index().tolist():
        warn(history.name, f"a planned and a forced outage overlap, and both count ({rows_text(numbers)}).")
    return rows.copy()


def _warn_of_durations(rows: pd.DataFrame, period_h: float, name: str) -> None:
    is_open = rows["duration_h"].isna() & (rows["kind"] != TEMPORARY)
    if is_open.any():
        numbers = rows["row"][is_open].sort_index().tolist()
        longest_h = period_h - rows["start_h"][is_open].min()
        warn(
            name,
            f"outages that have no end are taken to be still open ({rows_text(numbers)})."
            " They count towards the rates but not the times. The earliest began"
            f" {longest_h:,.0f} h before the end of the period: if it lasted so long, give it an end.",
        )
    if len(long := rows["row"][rows["duration_h"] > HOURS_PER_YEAR]):
        message = f"an outage of more than a year is counted in full ({rows_text(long.tolist())})."
        warn(name, f"{message} Check its dates: it weighs heavily on the mean time.")


def _warn_of_gap(rows: pd.DataFrame, period_h: float, first: date, name: str) -> None:
    """A mistyped year, or a period longer than the record, makes every rate too low."""
    edges_h = np.concatenate([[0], rows["start_h"], [period_h]])
    longest = int(np.argmax(np.diff(edges_h)))
    gap_h = edges_h[longest : longest + 2]
    if len(rows) >= _LEAST_ROWS_FOR_GAP and gap_h[1] - gap_h[0] > max(_GAP_SHARE * period_h, HOURS_PER_YEAR):
        since, until = ((pd.Timestamp(first) + pd.Timedelta(hours=hours)).date() for hours in gap_h)
        warn(
            name,
            f"no outage began between {since} and {until}. If that time was not recorded, the rates are too"
            " low: check the dates, first_day and last_day.",
        )
