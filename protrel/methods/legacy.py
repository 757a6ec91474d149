"""Adapters for the methods that are not yet written on the state space."""

import numpy as np
from scipy import sparse

from protrel.arrays import entry_rows, table
from protrel.methods.attribution import Shares
from protrel.outages.causes import Cause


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
