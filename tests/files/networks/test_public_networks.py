import os
from pathlib import Path

import pandas as pd
import pytest

import protrel
from tests.files.rts_gmlc import rts_gmlc

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


@pytest.mark.skipif("PROTREL_TEST_DATA" not in os.environ, reason="PROTREL_TEST_DATA is not set")
def test_rts_gmlc_at_the_buses_that_hang_on_two_lines():
    source = Path(os.environ["PROTREL_TEST_DATA"], "rts-gmlc")
    net = rts_gmlc(source)
    assert (len(net.bus), len(net.line) + len(net.trafo), net.load.p_mw.sum()) == (73, 120, 8550)
    perfect = protrel.run(net, perfect_protection=True, max_order=2).load_points
    real = protrel.run(net, max_order=2).load_points
    branches = pd.read_csv(source / "branch.csv")
    for bus in (104, 105, 204, 305):
        pair = branches[(branches["From Bus"] == bus) | (branches["To Bus"] == bus)]
        assert len(pair) == 2
        overlaps = pair["Perm OutRate"].prod() * pair["Duration"].sum() / 8760
        # The formula takes both lines to be in service all year; they are out for 0.1 % of it together.
        assert perfect.failure_rate_per_year[bus] == pytest.approx(overlaps, rel=2e-3)
        # A missed trip at this bus, for a fault on either line, clears the bus.
        assert real.failure_rate_per_year[bus] > 0.0205 * pair["Perm OutRate"].sum()
