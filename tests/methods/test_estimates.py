"""Means and standard errors, against numpy and against their scatter."""

import numpy as np
import pytest
from scipy import sparse

from protrel.methods.estimates import Estimate


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_batches_add_up_to_the_mean_and_error_of_all_samples(form):
    values = np.random.default_rng(0).poisson(0.5, (50, 3)) * [1.5, -2, 0]
    found = Estimate.of(form(values[:20])) + Estimate.of(form(values[20:]))
    assert found.mean == pytest.approx(values.mean(axis=0))
    assert found.std_error == pytest.approx(values.std(axis=0, ddof=1) / np.sqrt(50))
    assert list(found.nonzero_count) == list(np.count_nonzero(values, axis=0))
    assert found[1].std_error == found.std_error[1]


def test_samples_of_different_sizes_give_the_variance_of_a_poisson_rate():
    sizes = np.array([1, 1, 2, 3, 5, 8])
    counts = np.random.default_rng(0).poisson(4 * sizes[:, None], (6, 20_000))
    found = Estimate.of(counts, sizes)
    assert found.mean.mean() == pytest.approx(4, rel=0.005)
    assert (found.std_error**2).mean() == pytest.approx(4 / sizes.sum(), rel=0.02)


def test_a_constant_has_no_error_and_one_sample_an_unknown_one():
    assert Estimate.of(np.full((7, 1), 0.1)).std_error == [0]
    assert np.isnan(Estimate.of(np.ones((1, 2))).std_error).all()


def test_three_errors_bound_what_was_never_seen():
    assert 3 * Estimate.of(np.zeros((100, 1))).std_error_with_unseen(1.0) == pytest.approx(
        [1 - 0.05 ** (1 / 100)], rel=0.02
    )


def test_an_error_that_rests_on_few_samples_is_widened():
    values = np.zeros((1000, 3))
    values[0, 0] = 7
    values[:400, 1] = 7
    found = Estimate.of(values)
    # One more sample of 7 adds (7 / 1000)² to each variance, of 7² p (1 - p) / 999.
    expected = [np.sqrt(49 * p * (1 - p) / 999 + 49e-6) for p in (0.001, 0.4)]
    assert found.cautious_error == pytest.approx([*expected, 0])
