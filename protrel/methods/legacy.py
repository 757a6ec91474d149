"""Adapters for the methods that are not yet written on the state space."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from protrel.arrays import Floats, entry_rows, table
from protrel.methods.attribution import Shares
from protrel.outages.causes import Cause
from protrel.units import HOURS_PER_YEAR


def stages(space):
    return space.process, space.cause, space.takes.edges_out, space.takes.units_out


def shares_of(space, indices):
    if indices.shares is not None:
        return indices.shares
    old = sparse.csr_array(indices.contributions)
    variable = np.full((len(space.processes) + 1) * len(Cause), len(space))
    variable[(space.process * len(Cause) + space.cause)[::-1]] = np.arange(len(space))[::-1]
    energy = table(entry_rows(old), variable[old.indices], old.data, (old.shape[0], len(space) + 1))
    figures = indices.rate_per_year, indices.unavailability_h_per_year, indices.ens_mwh_per_year
    return Shares(energy, energy, energy).fitted(space, *figures)


def stage_probs(
    rate_per_year: Floats, outage_h: Floats, first_stage_h: Floats
) -> tuple[Floats, Floats, Floats]:
    """Outages begun a year, and the chances of being in the first and in the second stage of one."""
    starts = rate_per_year * HOURS_PER_YEAR / (HOURS_PER_YEAR + rate_per_year * outage_h)
    return (
        starts,
        starts * first_stage_h / HOURS_PER_YEAR,
        starts * (outage_h - first_stage_h) / HOURS_PER_YEAR,
    )


def with_contributions(space, indices):
    """The old layout."""
    energy = indices.shares.ens_mwh_per_year
    column = np.append(space.process * len(Cause) + space.cause, 0)[energy.indices]
    shape = energy.shape[0], len(space.processes) * len(Cause)
    return replace(indices, contributions=table(entry_rows(energy), column, energy.data, shape))
