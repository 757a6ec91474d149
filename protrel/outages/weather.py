"""The two-state weather model (Billinton and Allan, Reliability Evaluation of Power Systems, section 8.7)."""

from dataclasses import dataclass

import numpy as np

from protrel.arrays import Floats
from protrel.grid.model import Grid
from protrel.outages.components import Processes, process_circuits
from protrel.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Weather:
    """The whole network is in normal weather or in a storm, each for an exponential time."""

    storms_per_year: float
    storm_time_h: float
    normal_factor: Floats  # by process: its rate in normal weather, over its mean rate
    storm_factor: Floats

    @property
    def storm_prob(self) -> float:
        """The share of the time that storms take."""
        return self.storms_per_year * self.storm_time_h / HOURS_PER_YEAR

    @property
    def normal_time_h(self) -> float:
        """The mean time from the end of one storm to the next."""
        return HOURS_PER_YEAR / self.storms_per_year - self.storm_time_h

    @property
    def memory_h(self) -> float:
        """The time constant with which the weather forgets what it was."""
        return self.storm_time_h * (1 - self.storm_prob)


def build_weather(
    grid: Grid, processes: Processes, storms_per_year: float, storm_time_h: float | None
) -> Weather | None:
    """None if there are no storms, or no fault depends on them. A common mode has its members' mean share."""
    given = grid.branch_outages.storm_fault_share
    if not storms_per_year or not storm_time_h or np.isnan(given).all():
        return None
    storm_prob = storms_per_year * storm_time_h / HOURS_PER_YEAR
    circuits = process_circuits(grid, processes)
    share = circuits @ np.where(np.isnan(given), storm_prob, given) / np.diff(circuits.indptr).clip(1)
    share = np.where(processes.is_branch_fault, share, storm_prob)
    return Weather(storms_per_year, storm_time_h, (1 - share) / (1 - storm_prob), share / storm_prob)
