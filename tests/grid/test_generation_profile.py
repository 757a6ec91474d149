import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import InputError, StudyWarning
from protrel.files.study_file import read_study
from protrel.grid.generation_profile import generation_factors

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

HALF_HOURS = pd.date_range("2025-01-06", periods=4, freq="30min")


@pytest.fixture(scope="module")
def net():
    net = protrel.networks.rbts()
    pp.create_sgen(net, 6, 10, max_p_mw=40, controllable=True, name="Wind 40 MW")
    pp.create_ext_grid(net, 1, name="Grid", in_service=False)
    return net


@pytest.mark.parametrize(
    "profile",
    [
        {"Wind 40 MW": [0.25, 1]},
        {"sgen 0": ["25 %", "100 %"]},
        pd.Series([0.25, 1], name="wind 40 mw"),
        {"Wind 40 MW (MW)": [10, 40]},
        pd.DataFrame({"sgen_0_kW": [0, 20e3, 40e3, 40e3]}, HALF_HOURS),
    ],
)
def test_a_column_is_scaled_by_its_units_capacity(net, profile):
    factors = generation_factors(profile, net)
    assert {key: values.tolist() for key, values in factors.items()} == {("sgen", 0): [0.25, 1]}


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ({"Uint 1": [1]}, "no unit has this name. Did you mean 'Unit 1'"),
        ({"Unit 1": [1], "gen 1": [1]}, "for the same unit"),
        ({"Unit 1": [35]}, "looks like MW"),
        ({"Unit 1": [-0.1]}, "cannot be negative"),
        ({"Grid (MW)": [35]}, "no positive capacity"),
        ([0.5, 1], "not a generation profile"),
        (pd.DataFrame({"Unit 1": 1}, HALF_HOURS[[0, 1, 3]]), "1 h after"),
    ],
)
def test_refusals(net, profile, message):
    with pytest.raises(InputError, match=message):
        generation_factors(profile, net)


def test_a_study_file_finds_the_profile_beside_itself(tmp_path):
    (tmp_path / "output.csv").write_text("Unit 1 (MW)\n10\n40\n")
    (tmp_path / "study.toml").write_text('network = "rbts"\n[settings]\ngeneration_profile = "output.csv"')
    study = read_study(tmp_path / "study.toml")
    assert generation_factors(study.settings["generation_profile"], study.net)["gen", 1].tolist() == [0.25, 1]


def test_more_than_the_capacity_is_told(net):
    with pytest.warns(StudyWarning, match="Unit 1.* exceed the capacity"):
        generation_factors({"Unit 1 (MW)": [60]}, net)


def test_profiles_that_start_at_different_times_are_told(net):
    wind = pd.DataFrame({"sgen 0": 0.5}, HALF_HOURS)
    for hours, count in ((0, 0), (5, 1)):
        load = pd.Series(0.8, HALF_HOURS + pd.Timedelta(hours=hours))
        result = protrel.run(net, load_profile=load, generation_profile=wind, criterion="capacity")
        assert sum("paired hour by hour" in message for message in result.warnings) == count


@pytest.mark.parametrize("hours", [8760, 8784])
def test_a_calendar_year_goes_with_the_52_weeks_of_the_rts(net, hours):
    wind = pd.DataFrame({"sgen 0": [hour % 7 / 7 for hour in range(hours)]})
    whole, cut = (
        protrel.run(net, load_profile="rts", generation_profile=one, criterion="capacity", max_order=1)
        for one in (wind, wind[:8736])
    )
    assert whole.system.ens_mwh_per_year == cut.system.ens_mwh_per_year
    assert any(f"last {hours - 8736} hours" in message for message in whole.warnings)
    with pytest.raises(protrel.InputError):
        protrel.run(net, load_profile="rts", generation_profile=wind[:8750], criterion="capacity")
