"""Identical rows in a log: a slip, as where two exports overlap, or events that it cannot tell apart."""

from collections import Counter
from collections.abc import Mapping, Sequence

from protrel.relays.log_table import Operation
from protrel.relays.records import STORM, rows_text, warn


def without_repeats(rows: Sequence[Operation], circuits: Mapping[str, int], name: str) -> list[Operation]:
    """Identical rows with a time of day count once for each circuit. A line not in `circuits` has one."""
    events = [row._replace(row=None, weather=None) for row in rows]
    weather: dict[Operation, str | None] = {}
    for row, event in zip(rows, events, strict=True):
        if row.weather and weather.get(event) != STORM:  # whichever row comes first
            weather[event] = row.weather
    seen: Counter[Operation] = Counter()
    kept = []
    repeated = []
    same_day = []
    other_circuit = []
    for row, event in zip(rows, events, strict=True):
        seen[event] += 1
        if row.moment is None:
            kept.append(row)
            same_day += [row.row] * (seen[event] > 1)
        elif seen[event] <= circuits.get(row.line, 1):
            kept.append(row._replace(weather=weather.get(event)))
            other_circuit += [row.row] * (seen[event] > 1)
        else:
            repeated.append(row.row)
    if repeated:
        warn(
            name,
            f"rows that repeat an earlier row were left out ({rows_text(repeated)})."
            " If they tell of different ends, name each under `end`.",
        )
    if same_day:
        warn(
            name,
            f"rows that repeat an earlier row but have no time of day all count ({rows_text(same_day)})."
            " Delete any that tell of the same event twice.",
        )
    if other_circuit:
        warn(
            name,
            "the fit takes identical rows of a `parallel` branch to be on different circuits, and counts each"
            f" ({rows_text(other_circuit)}). Delete any that tell of the same circuit twice.",
        )
    return kept
