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
        ("hour,Forecast (MW),Actual (MW)\n1,50,52\n", "start the other headers with #"),
        ("factor\n-\n0.5\n", "not a number"),
        ([0.5, -0.1], "cannot be negative"),
        ([65, 100], "looks like MW or per cent"),
        (True, "not a load profile"),
        (62, "a load factor cannot be 62"),
        ("Load (MVA)\n1.5\n2\n", "'MVA' is not a known unit"),
        ("factor\n0.5\n\n1\n", "row 4: the row above is empty"),
        ("hour,factor\n1,0.5\n3,1\n", "2 h after the one above"),
        (
            pd.Series(FACTORS, pd.date_range("2025", periods=3, freq="15min")),
            "the last hour has only 3 of its 4 rows",
        ),
        ("hour,Bus 2\n1,0.5\n", "some loads have no column: Bus 3"),
        ("Bus 2,Bus 3,Bus 33\n1,1,1\n", "no load has this index or name. Did you mean 'Bus 3'"),
    ],
)
def test_refusals(read, profile, message):
    with pytest.raises(InputError, match=message):
        read(profile)


def test_a_column_of_text_is_one_problem_and_the_remedy_works(read):
    with pytest.raises(InputError, match="start the other headers with #") as caught:
        read("factor,Status\n0.5,OK\n1,OK\n")
    assert len(caught.value.problems) == 1
    assert read("factor,#Status\n0.5,OK\n1,OK\n") == [0.5, 1]


def test_an_unusual_peak_is_told(read):
    with pytest.warns(StudyWarning, match="peaks at 4 times"):
        assert read([2, 4]) == [2, 4]


def test_a_missing_day_in_calendar_columns_is_told(read):
    with pytest.warns(StudyWarning, match="days are missing above row 3"):
        assert read("Year,Month,Day,Period,factor\n2020,2,28,24,0.5\n2020,3,1,1,1\n") == [0.5, 1]


def test_an_export_in_intervals(read):
    assert read(
        "MTU,factor\n" + "".join(f"01.01.2024 0{h}:00 - 01.01.2024 0{h + 1}:00,0.{5 + h}\n" for h in range(3))
    ) == [0.5, 0.6, 0.7]


def test_none_and_rts(net):
    assert load_factors(None, net) is None
    load_factors("rts", net)[:] = 0
    assert load_factors("rts", net).tolist() == protrel.networks.rts_load_profile().tolist()


@pytest.fixture(scope="module")
def rbts():
    return protrel.networks.rbts()


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_a_quarter_hour_curve_in_mw_gives_the_figures_of_its_twin(rbts, tmp_path):
    load_mw = np.random.default_rng(0).uniform(90, 185, 4 * 48).round(1)
    times = pd.date_range("2025-03-29", periods=len(load_mw), freq="15min", tz="Europe/Berlin")
    curve = pd.DataFrame({"Zeit": times.strftime("%d.%m.%Y %H:%M"), "Total load [MW]": load_mw})
    curve.to_csv(tmp_path / "curve.csv", sep=";", decimal=",", index=False)
    twin = [sum(load_mw[4 * hour : 4 * hour + 4]) / 4 / 185 for hour in range(48)]
    result = protrel.run(rbts, load_profile=tmp_path / "curve.csv", criterion="capacity")
    expected = protrel.run(rbts, load_profile=twin, criterion="capacity")
    pd.testing.assert_frame_equal(result.load_points, expected.load_points, rtol=1e-9)
    assert any("185 MW" in message and "15 minutes" in message for message in result.warnings)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    "profile",
    [
        "load_mw\n52.5\n105\n",
        "Load (kW)\n52500\n105000\n",
        "Load\n52.5 MW\n0.105 GW\n",
        "Load (%)\n50\n100\n",
        "Load\nMW\n52.5\n105\n",
        "Title\ntime,Load\n,[MW]\n00:00,52.5\n01:00,105\n",
        "Start,End,Energy (MWh)\n00:00,00:30,20\n00:30,01:00,32.5\n01:00,01:30,50\n01:30,02:00,55\n",
        "Year,Month,Day,Hour,Minute,x\n2020,1,1,23,0,0.4\n2020,1,1,23,30,0.6\n2020,1,2,0,0,1\n2020,1,2,0,30,1\n",
        "time,Load (W)\n,-\n00:00,52.5e6\n01:00,105e6\n",
        "hour,factor\n0,0.4\n0.5,0.6\n1,1\n1.5,1\n",
        "date,time,factor\n2025-01-02,23:30,0.4\n2025-01-02,24:00,0.6\n2025-01-03,00:30,1\n2025-01-03,01:00,1\n",
        "Time (UTC),factor\n03.02.2025 06:00 - 03.02.2025 07:00,0.5\n03.02.2025 07:00 - 03.02.2025 08:00,1\n",
        "MTU,Area,Load (MW)\n26/10/2025 02:00 (CEST) - 26/10/2025 02:00 (CET),DE,52.5\n"
        "26/10/2025 02:00 (CET) - 26/10/2025 03:00 (CET),DE,105\n",
        "Time (CET),Load [MW] - DE\n30.03.2025 01:00 - 30.03.2025 02:00,52.5\n"
        "30.03.2025 02:00 - 30.03.2025 03:00,\n30.03.2025 03:00 - 30.03.2025 04:00,105\n",
        "MTU,Load (MW)\n26/10/2025 01:00 - 26/10/2025 01:30,52.5\n26/10/2025 01:30 - 26/10/2025 02:00,52.5\n"
        "26/10/2025 02:00 (CEST) - 26/10/2025 02:30 (CEST),105\n"
        "26/10/2025 02:30 (CEST) - 26/10/2025 02:00 (CET),105\n",
        "Hour ending,factor\n2023-11-05 02:00,0.5\n2023-11-05 02:00 DST,1\n",
        "time,factor\n29.10.2023 2A:00,0.5\n29.10.2023 2B:00,1\n",
        "timestamp,factor\n1672531200,0.4\n1672533000,0.6\n1672534800,1\n1672536600,1\n",
        "timestamp,factor\n1672531200000,0.5\n1672534800000,1\n",
        "time,factor\n202301312300,0.4\n202301312330,0.6\n202302010000,1\n202302010030,1\n",
        "time,factor\n2023013123,0.5\n2023020100,1\n",
        "time,factor\n20230131T230000Z,0.5\n20230201T000000Z,1\n",
        "time,factor\n2025-01-07 00:30,1\n2025-01-07 00:00,1\n2025-01-06 23:30,0.6\n2025-01-06 23:00,0.4\n",
        "date,time,factor\n2025-01-07,00:00,1\n2025-01-06,23:00,0.5\n",
        pd.Series([52.5, 105], name="load_mw"),
    ],
)
def test_curves_as_they_are_exported(read, profile):
    assert read(profile) == pytest.approx([0.5, 1])  # the two loads draw 85 and 20 MW


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_each_column_is_divided_by_its_own_load(read):
    assert read("hour,Bus 2 (kW),Bus 3 MW\n1,5000,85\n2,10000,17\n") == [[1, 0.25], [0.2, 0.5]]


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize("minutes", [5, 30, 60])
@pytest.mark.parametrize("with_zone", [False, True])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        *(("Europe/Helsinki", "2025-03-30"), ("Europe/London", "2025-10-26")),
        *(("America/Chicago", "2025-11-02"), ("Australia/Sydney", "2025-10-05")),
    ],
)
def test_the_changes_of_the_clocks(read, zone, day, with_zone, minutes):
    hourly = np.linspace(0.5, 1, 6)
    times = pd.date_range(day, periods=360 // minutes, freq=f"{minutes}min", tz=zone)
    curve = pd.Series(hourly.repeat(60 // minutes), times if with_zone else times.tz_localize(None), name="x")
    assert read(curve) == pytest.approx(hourly)
    assert read(curve.to_csv()) == pytest.approx(hourly)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(("per_hour", "hours"), [(1, 23), (2, 23), (1, 25), (4, 25)])
def test_periods_counted_within_a_short_or_long_day(read, per_hour, hours):
    days = ("2025-03-30", "2025-03-31") if hours == 23 else ("2025-10-26", "2025-10-27")
    lengths = zip(days, (hours, 24), strict=True)
    rows = [f"{day},{period + 1},0.5" for day, length in lengths for period in range(length * per_hour)]
    assert read("\n".join(["date,period,factor", *rows])) == [0.5] * (hours + 24)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (
            ["2025-01-06 00:00", "2025-01-06 00:15", "2025-01-06 00:45"],
            "row 4.* 30 min after .* every 15 min",
        ),
        (["2025-03-23 01:00", "2025-03-23 03:00"], "row 3.* 2 h after"),  # a Sunday with no change
        (["2025-03-30 01:00Z", "2025-03-30 03:00Z"], "2 h after"),
        (["2025-10-26 01:00", "2025-10-26 03:00"], "2 h after"),
        (["2025-10-26 02:00"] * 3, "row 4.* the same time"),
        (["2025-01-06 01:00", "2025-01-06 02:00", "2025-01-06 00:00"], "Sort the rows"),
        (["2025-01-06", "2025-01-07", "2025-01-08"], "row 3.* 24 h after .* down to row 4"),
    ],
)
def test_a_gap_is_refused_with_its_place(read, times, message):
    with pytest.raises(InputError, match=message) as caught:
        read("time,factor\n" + "".join(f"{time},0.5\n" for time in times))
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize("cell", ["n/a", ""])
def test_no_remedy_leads_to_an_empty_cell_or_a_gap(read, cell):
    with pytest.raises(InputError, match=r"row 3, column factor: .*\. (Give a number|Fill it in)\.$"):
        read(f"hour,factor\n1,0.5\n2,{cell}\n3,1\n")


def test_a_placeholder_for_a_date_is_refused(read):
    with pytest.raises(InputError, match="row 3"):
        read("date,time,factor\n9999-12-31,24:00,1\n2023-01-01,01:00,1\n")
