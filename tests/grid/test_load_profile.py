import numpy as np
import pandas as pd
import pytest

import protrel
from protrel import InputError, StudyWarning
from protrel.grid.load_profile import load_factors

FACTORS = [0.5, 0.75, 1.0]
HOURS = pd.date_range("2025-01-02", periods=3, freq="h")


@pytest.fixture(scope="module")
def net():
    net = protrel.networks.rbts()
    net.load = net.load.loc[[3, 2]]
    return net


@pytest.fixture
def read(net, tmp_path):
    def read(profile):
        if isinstance(profile, str):
            (tmp_path / "load.csv").write_text(profile)
            profile = tmp_path / "load.csv"
        return load_factors(profile, net).tolist()

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "profile",
    [
        FACTORS,
        np.array(FACTORS),
        pd.Series(FACTORS, HOURS),
        pd.DataFrame(FACTORS),
        "0.5\n0.75\n1\n",
        "0,5\n0,75\n1\n",
        "Load\n50%\n75%\n100%\n",
        "Winter day\nhour;factor\n1;0,5\n2;0,75\n3;1\n",
        "time,factor\n02/01/2025 23:00,0.5\n03/01/2025 00:00,0.75\n03/01/2025 01:00,1\n",
        "date,hour,factor\n2025-01-02,24,0.5\n2025-01-03,1,0.75\n2025-01-03,2,1\n",
        "time,factor\n2025-03-30 01:00,0.5\n2025-03-30 03:00,0.75\n2025-03-30 04:00,1\n",
        pd.Series(FACTORS, name="factor").to_csv(),
    ],
)
def test_one_series_for_all_loads(read, profile):
    assert read(profile) == FACTORS


@pytest.mark.parametrize(
    "profile",
    [
        "hour,Bus 2,bus 3\n1,0.2,0.3\n2,0.4,0.6\n",
        "2,3\n0.2,0.3\n0.4,0.6\n",
        pd.DataFrame({2: [0.2, 0.4], 3: [0.3, 0.6]}),
    ],
)
def test_columns_go_to_their_loads_in_the_order_of_the_net(read, profile):
    assert read(profile) == [[0.3, 0.2], [0.6, 0.4]]


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ([], "no hours"),
        ([0.5, np.nan], "the cell is empty"),
        ([0.5, -0.1], "cannot be negative"),
        ([65, 100], "looks like MW or per cent"),
        (0.5, "not a load profile"),
        ("Load (MVA)\n1.5\n2\n", "'MVA' is not a known unit"),
        ("factor\n0.5\n\n1\n", "row 4: the row above is empty"),
        ("hour,factor\n1,0.5\n3,1\n", "2 h after the one above"),
        (pd.Series(FACTORS, pd.date_range("2025", periods=3, freq="15min")), "the last hour has only 3 of its 4 rows"),
        ("hour,Bus 2\n1,0.5\n", "some loads have no column"),
        ("Bus 2,Bus 3,Bus 33\n1,1,1\n", "no load has this index or name. Did you mean 'Bus 3'"),
    ],
)
def test_refusals(read, profile, message):
    with pytest.raises(InputError, match=message):
        read(profile)


def test_an_unusual_peak_is_told(read):
    with pytest.warns(StudyWarning, match="peaks at 4 times"):
        assert read([2, 4]) == [2, 4]


def test_none_and_rts(net):
    assert load_factors(None, net) is None
    load_factors("rts", net)[:] = 0
    assert load_factors("rts", net).tolist() == protrel.networks.rts_load_profile().tolist()
