"""The outcome of a study."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from protrel.outages.causes import CAUSE_NAMES


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The tables of one study. Those that belong to another method or criterion are None."""

    load_points: pd.DataFrame
    branches: pd.DataFrame
    cut_sets: pd.DataFrame
    contributions: pd.DataFrame
    system: pd.Series
    assumptions: pd.DataFrame
    name: str
    settings: dict[str, Any]  # as plain values, a load profile by its description
    warnings: tuple[str, ...]
    overloads: pd.DataFrame | None = None  # "dc": the branches whose ratings cause shedding
    yearly: pd.DataFrame | None = None  # "monte-carlo": a row for each simulated year
    durations: pd.DataFrame | None = None  # "monte-carlo": how long each load point's interruptions last
    interruptions: pd.DataFrame | None = None  # "monte-carlo": the first simulated interruptions
    sources: tuple[str, ...] = ()  # the network or study file and the data tables, from the command line
    _names: dict[tuple[str, int], Any] = field(default_factory=dict)  # of the elements that can fail
    _buses: pd.DataFrame = field(default_factory=pd.DataFrame)  # for drawing: name, x, y, is_source
    _links: pd.DataFrame = field(default_factory=pd.DataFrame)  # for drawing: from_bus, to_bus, element_type

    @property
    def causes(self) -> pd.Series:
        """The system's energy not supplied by cause, in MWh a year."""
        by_cause = self.contributions.groupby("cause", observed=True).ens_mwh_per_year.sum()
        return by_cause.reindex(pd.Index(CAUSE_NAMES, name="cause"), fill_value=0.0)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that the study has, by name, with `system` as one of a single column."""
        found = {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
        public = {name: value for name, value in found.items() if not name.startswith("_")}
        return {"system": self.system.rename_axis("figure").to_frame("value"), **public}

    def __repr__(self) -> str:
        from protrel.study.summary import summary_text

        return summary_text(self)

    def _repr_html_(self) -> str:
        from protrel.study.summary import summary_html

        return summary_html(self)
