from dataclasses import replace

import pytest

from protrel.methods.importance_sampling import tuning


@pytest.fixture
def small_batches(monkeypatch):
    less = replace(tuning.SMALL_GRID, states=256, plain_states=125, run_states=256, rows_for_sets=16)
    monkeypatch.setattr(tuning, "SMALL_GRID", less)
