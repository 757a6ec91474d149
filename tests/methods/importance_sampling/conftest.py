from dataclasses import replace

import pytest

from protrel.methods.importance_sampling import effort


@pytest.fixture
def small_batches(monkeypatch):
    less = replace(effort._SMALL_GRID, states=256, plain_states=125, run_states=256, rows_for_sets=16)
    monkeypatch.setattr(effort, "_SMALL_GRID", less)
