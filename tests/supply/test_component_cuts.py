import numpy as np
import pytest

from protrel.supply.connectivity.component_cuts import _in_span
from protrel.supply.connectivity.islands import reduced


@pytest.mark.parametrize("shift", [0, 5, 40])
def test_the_labels_in_a_span_are_those_among_all_its_xors(shift):
    rng = np.random.default_rng(shift)
    own = rng.integers(2**64, size=12, dtype=np.uint64) << np.uint64(shift)
    xors = {0}
    for label in own.tolist():
        xors |= {label ^ other for other in xors}
    labels = np.append(np.array(sorted(xors), np.uint64), rng.integers(2**64, size=500, dtype=np.uint64))
    labels[::3] ^= np.uint64(1 << 63)
    expected = [place for place, label in enumerate(labels.tolist()) if label and label in xors]
    assert _in_span(labels, reduced(own[:, None])[:, 0]).tolist() == expected
