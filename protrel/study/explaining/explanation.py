"""Why one load point loses supply: its events in words, and what would help most."""

import html
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from protrel.grid.circuits import Key
from protrel.study.explaining.wording import ENERGY_UNIT, table_with_wrapped_text, wrapped_text

HEADINGS = ("Event", "Outages a year", "Hours a year", ENERGY_UNIT, "Share")
ADVICE_HEADING = "What would help most"


@dataclass(frozen=True)
class Row:
    """A row of an explanation as it is shown."""

    cells: tuple[str, ...]  # under `HEADINGS`
    concerned: tuple[Key, ...] = ()


@dataclass(frozen=True)
class Account:
    """An explanation as it is shown, in the terminal, a notebook or the report."""

    name: str
    summary: str
    rows: tuple[Row, ...]  # the largest events, the sum of the others, and the total
    notes: tuple[str, ...]
    advice: tuple[str, ...]

    def text(self) -> str:
        """For a terminal."""
        headings = ["Event", "outages\na year", "hours\na year", "MWh\na year", "share"]
        blocks = [
            wrapped_text([self.summary]),
            self.rows and table_with_wrapped_text(headings, [row.cells for row in self.rows]),
            wrapped_text(self.notes),
            self.advice and f"{ADVICE_HEADING}\n{wrapped_text(self.advice, '- ')}",
        ]
        return "\n\n".join(block for block in blocks if isinstance(block, str) and block)

    def html(self) -> str:
        """For a notebook."""
        table = pd.DataFrame([row.cells for row in self.rows], columns=HEADINGS).to_html(index=False)
        paragraphs = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        advice = "".join(f"<li>{html.escape(line)}</li>" for line in self.advice)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self.summary)}</p>'
            f"{table if self.rows else ''}{paragraphs}"
            f"{advice and f'<p><b>{ADVICE_HEADING}</b></p><ul>{advice}</ul>'}</div>"
        )


class Explanation(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of one load point's events, the largest energy first, that prints as an account in words.

    The columns are `event`, `cause`, `element_type`, `element_index`, `failure_rate_per_year`,
    `unavailability_h_per_year` and `ens_mwh_per_year`. The last three add up to the load point's own. A
    selection or a copy is a plain DataFrame.

    Attributes:
        bus: The index of the load point.
        advice: What would help most, a sentence for each remedy, the best first.
    """

    _metadata: ClassVar[list[str]] = ["bus", "advice", "_account"]
    bus: int
    advice: tuple[str, ...]
    _account: Account

    def __repr__(self) -> str:
        return self._account.text()

    def _repr_html_(self) -> str:
        return self._account.html()
