import pytest

from protrel.methods.importance_sampling import batch


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batch, "BATCH_STATES", 256)
