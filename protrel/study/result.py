"""The outcome of a study."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from protrel.errors import InputError, Problem
from protrel.outages.causes import CAUSE_NAMES
from protrel.study.explaining.breakdown import NO_ELEMENT, Breakdown
from protrel.study.explaining.explainer import Explainer
from protrel.study.explaining.explanation import Explanation
from protrel.study.explaining.load_point_search import find_load_point
from protrel.study.open_ties import OpenTies
from protrel.study.preparing import Prepared


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The tables of one study, which prints as a summary.

    The manual's page on results describes every column.

    Attributes:
        load_points: How often and how long each load point loses supply, and the energy, by bus index.
        branches: The equivalent outage indices of each branch, by Naveen and Sankar's four fault types.
        cut_sets: The minimal cut sets of each load point.
        contributions: Each load point's energy by initiating element and cause.
        system: The totals, and the means over the customers.
        assumptions: Each default or guess that the study used.
        name: The network's name.
        settings: The settings as plain values, a profile by its description. Any study takes them
            as `**result.settings`.
        warnings: What a reader of the figures has to know.
        overloads: Under "dc", the branches whose ratings cause shedding. Otherwise None.
        yearly: After "monte-carlo", a row for each simulated year. Otherwise None.
        durations: After "monte-carlo", how long each load point's interruptions last. Otherwise None.
        interruptions: After "monte-carlo", the first simulated interruptions. Otherwise None.
        sources: The network or study file and the data tables, if the command line ran the study.
        title: The title of the study, if it was given one.
        author: Its author, if it was given one.
    """

    load_points: pd.DataFrame
    branches: pd.DataFrame
    cut_sets: pd.DataFrame
    contributions: pd.DataFrame
    system: pd.Series
    assumptions: pd.DataFrame
    name: str
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    overloads: pd.DataFrame | None = None
    yearly: pd.DataFrame | None = None
    durations: pd.DataFrame | None = None
    interruptions: pd.DataFrame | None = None
    sources: tuple[str, ...] = ()
    title: str = ""
    author: str = ""
    _breakdown: Breakdown | None = None
    _study: Prepared | None = None  # from which the report finds the elasticities
    _basis: dict[str, str] = field(default_factory=dict)
    _open_ties: OpenTies | None = None
    _buses: pd.DataFrame = field(default_factory=pd.DataFrame)  # for drawing: name, x, y, is_source
    _links: pd.DataFrame = field(default_factory=pd.DataFrame)  # for drawing: two buses and the element

    @property
    def causes(self) -> pd.Series:
        """The system's energy not supplied by cause, in MWh a year."""
        by_cause = self.contributions.groupby("cause", observed=True).ens_mwh_per_year.sum()
        return by_cause.reindex(pd.Index(CAUSE_NAMES, name="cause"), fill_value=0.0)

    def explain(self, bus: int | str | None = None) -> Explanation:
        """Say why a load point loses supply, and what would help most.

        Args:
            bus: The index or the name of the load point's bus. By default, the one that loses most energy.

        Returns:
            Its events in words, the largest first, with rates, hours and energies that add up to its own.
            It is a DataFrame, and prints as an account that ends with what would help most.

        Raises:
            InputError: No load point, or more than one, has this index or name.

        Example:
            >>> import protrel
            >>> why = protrel.run(protrel.networks.rbts()).explain("Bus 6")
            >>> why.event[0]
            'Fault on Line 9, until it is repaired'
        """
        if self._breakdown is None or self._explainer is None:
            raise InputError(Problem("this result has no events", "Use one from protrel.run.", "explain"))
        return self._explainer.explanation(find_load_point(self.load_points, self._breakdown, bus))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Collect the tables that the study has.

        Returns:
            Each table by its name, with `system` as a table of one column.
        """
        found = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        public = {name: value for name, value in found.items() if not name.startswith("_")}
        return {"system": self.system.rename_axis("figure").to_frame("value"), **public}

    def _name_of(self, element_type: str, index: int) -> str:
        """What the report and the terminal call an element."""
        if (element_type, index) == NO_ELEMENT:
            return "no outage"
        return self._breakdown.names.of(element_type, index) if self._breakdown else f"{element_type} {index}"

    def _element_name(self, element_type: str, index: int) -> str:
        """The name of what fails. A bus is called a busbar, to tell it from the load point there."""
        name = self._name_of(element_type, index)
        return f"busbar at {name}" if element_type == "bus" else name

    @cached_property
    def _explainer(self) -> Explainer | None:
        return Explainer(self, self._breakdown) if self._breakdown else None

    def __repr__(self) -> str:
        from protrel.study.explaining.summary import summary_text

        return summary_text(self)

    def _repr_html_(self) -> str:
        from protrel.study.explaining.summary import summary_html

        return summary_html(self)
