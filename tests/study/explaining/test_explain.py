import pickle
from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.files.study_file import read_study

FIGURES = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]
VALLEY = Path(__file__).parents[3] / "cases/valley-110kv.toml"
pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def network(*lines, loads=("Mill",), **figures):
    """Lines as (name, from, to, faults a year), repaired in 10 h. North has the source, each load 10 MW."""
    net = pp.create_empty_network()
    bus = {
        name: pp.create_bus(net, 110, name) for name in dict.fromkeys(n for row in lines for n in row[1:3])
    }
    pp.create_ext_grid(net, bus["North"])
    for name in loads:
        pp.create_load(net, bus[name], 10)
    for name, start, end, _ in lines:
        pp.create_line_from_parameters(net, bus[start], bus[end], 10, 0.1, 0.4, 10, 1, name=name)
    flawless = dict.fromkeys(["missed_trip_prob", "unwanted_trip_prob", "spurious_trips_per_year"], 0.0)
    net.line = net.line.assign(
        failure_rate_per_year=[row[3] for row in lines], repair_time_h=10.0, **(flawless | figures)
    )
    return net


def double_circuit(**figures):
    return network(("North–Mill 1", "North", "Mill", 0.1), ("North–Mill 2", "North", "Mill", 0.2), **figures)


def tapped_line():
    net = network(("Main", "North", "Tee", 1.0), ("Onward", "Tee", "East", 1.0), ("Spur", "Tee", "Mill", 0.1))
    net.line["has_breaker_to"] = pd.array([False, None, None], "boolean")
    net.line["has_breaker_from"] = pd.array([None, False, False], "boolean")
    return net


def events(net, bus="Mill", **settings):
    return protrel.run(net, **settings).explain(bus).set_index("event")[FIGURES]


@pytest.mark.parametrize("criterion", ["connectivity", "dc"])
@pytest.mark.parametrize("case", ["rts79", "valley"])
def test_every_load_point_adds_up(case, criterion):
    study = read_study(VALLEY) if case == "valley" else None
    net = study.net if study else protrel.networks.rts79()
    result = protrel.run(
        net, **(study.settings if study else {}) | {"criterion": criterion, "tolerance": 0.1}
    )
    for bus, point in result.load_points.iterrows():
        why = result.explain(bus)
        assert why[FIGURES].sum().tolist() == pytest.approx(point[FIGURES].tolist(), rel=1e-9)
        assert why.ens_mwh_per_year.is_monotonic_decreasing and why.event.is_unique
        assert (why[FIGURES] >= 0).all(axis=None)
        assert " ".join(str(why).split()).endswith(why.advice[-1])
        by_cause = result.contributions.query("bus == @bus").groupby("cause").ens_mwh_per_year.sum()
        explained = why[why.ens_mwh_per_year > 0].groupby("cause").ens_mwh_per_year.sum()
        assert explained.to_dict() == pytest.approx(by_cause.to_dict())


def test_a_missed_trip_names_its_branch_and_station():
    net = double_circuit()
    net.line["missed_trip_prob_to"] = 0.0, 0.05
    net.line["missed_trip_prob_from"] = 0.02, 0.0
    found = events(net)
    # Faults a year × the chance of a miss, for the 2 h of switching, at 10 MW.
    assert found.iloc[0].name == "Fault on North–Mill 2, and its protection at Mill misses"
    assert found.iloc[0].tolist() == pytest.approx([0.01, 0.02, 0.2], rel=2e-3)
    assert found.iloc[1].name == "Fault on North–Mill 1, and its protection at North misses"
    assert found.iloc[1].tolist() == pytest.approx([0.002, 0.004, 0.04], rel=2e-3)
    overlap = found.iloc[2:]
    assert set(overlap.index) == {
        "Fault on North–Mill 1, overlapping another outage (such as that of North–Mill 2)",
        "Fault on North–Mill 2, overlapping another outage (such as that of North–Mill 1)",
    }
    assert overlap.unavailability_h_per_year.tolist() == pytest.approx([1 * 2 / 8760 / 2] * 2, rel=0.02)
    assert protrel.run(net).explain().advice[0].startswith("Protection at Mill and North that misses fewer")


@pytest.mark.parametrize(
    ("figures", "event", "rate_per_year", "hours_each"),
    [
        (
            {"unwanted_trip_prob_to": [0.1, 0]},
            "Fault on North–Mill 2, and the protection of North–Mill 1 trips too",
            0.2 * 0.1,
            2,
        ),
        (
            {"common_mode_group": "tower", "common_mode_rate_per_year": 0.3, "common_mode_repair_time_h": 16},
            "Common-mode fault on North–Mill 1 and North–Mill 2, until it is repaired",
            0.3,
            16,
        ),
        (
            {"temporary_fault_rate_per_year": [3, 0], "missed_trip_prob_to": [0.01, 0]},
            "Temporary fault on North–Mill 1, and its protection at Mill misses",
            3 * 0.01,
            2,
        ),
    ],
)
def test_the_largest_event_of_a_double_circuit(figures, event, rate_per_year, hours_each):
    first = events(double_circuit(**figures)).iloc[0]
    assert first.name == event
    assert first.tolist()[:2] == pytest.approx([rate_per_year, rate_per_year * hours_each], rel=5e-3)


def test_a_stuck_coupler_and_a_missed_backup():
    net = network(
        ("Feed", "North", "Mill", 0), ("Other feed", "North", "Mill B", 0), ("Out", "Mill B", "East", 1)
    )
    pp.create_switch(net, 1, 2, "b", type="CB")
    net.switch["stuck_prob"] = 0.1
    net.bus.loc[2, ["failure_rate_per_year", "repair_time_h"]] = 0.5, 8
    net.line.loc[2, ["missed_trip_prob_from", "backup_missed_prob_from"]] = 0.1, 0.2
    assert events(net).failure_rate_per_year.head(2).to_dict() == pytest.approx(
        {
            "Busbar fault at Mill B, and the breaker between Mill and Mill B sticks": 0.5 * 0.1,
            "Fault on Out, and its protection at Mill B misses, and the backup fails too": 0.1 * 0.2,
        },
        rel=5e-3,
    )


def test_a_terminal_in_a_bay_is_named_for_its_busbar():
    net = network(("Feed", "North", "Mill", 0), ("Out", "Bay 7", "East", 1), missed_trip_prob=0.1)
    pp.create_switch(net, 1, 2, "b", type="CB")
    assert events(net).index[0] == "Fault on Out, and its protection at Mill misses"


def test_parallel_circuits_are_one_event():
    net = network(("Twin", "North", "Mill", 0.5), missed_trip_prob_to=0.1, parallel=2)
    first = events(net).iloc[0]
    assert first.name == "Fault on one circuit of Twin, and its protection at Mill misses"
    assert first.failure_rate_per_year == pytest.approx(2 * 0.5 * 0.1, rel=5e-3)


def test_a_tapped_line_says_why_its_row_and_its_cut_set_differ():
    result = protrel.run(tapped_line())
    assert result.explain("Mill").set_index("event").unavailability_h_per_year.to_dict() == pytest.approx(
        {
            "Fault on Main, until it is repaired": 10,
            "Fault on Onward, until switching restores supply": 2,
            "Fault on Spur, until it is repaired": 1,
        },
        rel=5e-3,
    )
    assert (
        "Spur is out 2.1 times a year from all causes, which is its rate as a cut set."
        " Naveen and Sankar's formula for a branch gives 0.1."
        " The formula leaves out faults in its protection zone on Main and Onward (2 a year)."
    ) in " ".join(str(result.explain("Mill")).split())


def test_the_reasons_for_a_difference_add_up_to_it():
    net = network(("Feed", "North", "Mill", 0.1), temporary_fault_rate_per_year=2.0, missed_trip_prob_to=0.02)
    net.bus.loc[1, ["failure_rate_per_year", "repair_time_h"]] = 0.01, 8
    # 2 temporary faults a year × 0.02, and the busbar's 0.01, on top of the line's 0.1.
    assert (
        "Feed is out 0.15 times a year from all causes, which is its rate as a cut set."
        " Naveen and Sankar's formula for a branch gives 0.1. The formula leaves out temporary faults on Feed"
        " that the protection misses (0.04 a year) and busbar faults at Mill (0.01 a year). What"
    ) in " ".join(str(protrel.run(net).explain()).split())


def test_the_worst_in_money_need_not_be_the_worst_in_energy():
    net = network(("A", "North", "Mill", 0.1), ("B", "North", "Town", 0.3), loads=("Mill", "Town"))
    net.load["interruption_cost_per_mwh"] = 9000.0, 1000.0
    result = protrel.run(net)
    assert "They cost most at Mill (75 %)" in " ".join(str(result).split())
    assert str(result.explain()).startswith("Town")


def test_part_of_a_name_is_completed():
    names = "Wexcombe Paper Mill", "Mill Lane"
    result = protrel.run(network(*((name, "North", name, 0.1) for name in names), loads=names))
    for typed, remedy in {
        "wexcombe": "Did you mean 'Wexcombe Paper Mill'\\?",
        "mill": "Did you mean 'Wexcombe Paper Mill' or 'Mill Lane'\\?",
        "MIL LANE": "Did you mean 'Mill Lane'\\?",
        "Quay": "Give the name or the index of a load point",
    }.items():
        with pytest.raises(protrel.InputError, match=remedy):
            result.explain(typed)


def test_a_tie_turns_repair_into_switching():
    net = network(("Feed", "North", "Mill", 1.0), ("Spare", "North", "Mill", 0))
    pp.create_switch(net, 1, 1, "l", closed=False)
    assert events(net).index.tolist() == ["Fault on Feed, until it is repaired"]
    found = events(net, restoration=True)
    assert found.unavailability_h_per_year.to_dict() == pytest.approx(
        {"Fault on Feed, until a tie is closed (Spare)": 2}, rel=5e-3
    )


def test_a_tie_is_named_only_where_the_load_point_waits_for_it():
    net = network(
        ("Feed", "North", "Tee", 1.0),
        ("Onward", "Tee", "Mill", 0),
        ("Spur", "Tee", "East", 1.0),
        ("Spare", "North", "Mill", 0),
        ("Other spare", "North", "East", 0),
        loads=("Mill", "East"),
    )
    net.line["has_breaker_from"] = pd.array([None, None, False, None, None], "boolean")
    pp.create_switch(net, 2, 3, "l", closed=False)
    pp.create_switch(net, 3, 4, "l", closed=False)
    # Isolating the spur brings Mill back by its own feed, while East needs its tie.
    assert "Fault on Spur, until switching restores supply" in events(net, restoration=True).index
    assert "Fault on Spur, until a tie is closed (Other spare)" in events(net, "East", restoration=True).index


def test_overlaps_in_storms_are_pointed_out():
    stormy = protrel.run(double_circuit(storm_fault_share=0.5), storms_per_year=10, storm_time_h=2)
    assert "include those in storms" in " ".join(str(stormy.explain("Mill")).split())
    assert "storm" not in str(protrel.run(double_circuit()).explain("Mill"))


def test_an_overload_and_a_shortage_with_nothing_out():
    net = double_circuit()
    net.line["max_i_ka"] = 8 / 110 / 3**0.5  # 8 MW each, so 2 MW are shed with one out
    found = events(net, criterion="dc", tolerance=0.05)
    assert found.ens_mwh_per_year.head(2).to_dict() == pytest.approx(
        {
            "Fault on North–Mill 2, when what is left cannot carry the load": 0.2 * 10 * 2,
            "Fault on North–Mill 1, when what is left cannot carry the load": 0.1 * 10 * 2,
        },
        rel=0.1,
    )
    net.load["p_mw"] = 17.0
    why = protrel.run(net, criterion="dc", tolerance=0.05).explain()
    assert why.event[0] == "Load that even the intact network cannot supply"
    assert why.ens_mwh_per_year[0] == pytest.approx(8760, rel=0.01)
    assert "is short of supply all year" in str(why)


@pytest.mark.parametrize(
    "settings",
    [{"method": "naveen-sankar"}, {"method": "monte-carlo", "years": 200}, {"criterion": "capacity"}],
)
def test_other_methods_add_up_too(settings):
    result = protrel.run(protrel.networks.rbts(), **settings)
    for bus, point in result.load_points.iterrows():
        assert result.explain(bus)[FIGURES].sum().tolist() == pytest.approx(point[FIGURES].tolist())


def test_a_load_point_that_never_fails():
    why = protrel.run(network(("Feed", "North", "Mill", 0.0))).explain("Mill")
    assert why.empty and not why.advice and "in none of the states" in str(why)


def test_finding_a_load_point():
    net = protrel.networks.rbts()
    net.bus["name"] = ["Plant", "Twin", "Twin", "Bus 5", "Mill", "Farm"]
    result = protrel.run(net)
    net.bus["name"] = "changed later"
    assert [result.explain(bus).bus for bus in (6, "6", " farm", "Twin (bus 3)", None)] == [6, 6, 6, 3, 6]
    with pytest.warns(protrel.StudyWarning, match="index, which is that of Mill. For Bus 5, give .* 4"):
        assert result.explain(5).bus == 5
    for bus, message in {
        "Twin": "Give the index of one: 2, 3",
        "Mil": "Did you mean 'Mill'",
        "Plant": "Plant has no load",
        99: "no bus has the index 99.*6 for Farm",
        True: "neither the index nor the name",
    }.items():
        with pytest.raises(protrel.InputError, match=message):
            result.explain(bus)


def test_names_stay_text_and_a_pickled_result_still_explains():
    net = network(("<b>Feed</b>\x1b[31m {0}", "North", "[red]東京", 1.0), loads=["[red]東京"])
    result = protrel.run(net)
    why = result.explain()
    assert "\x1b" not in str(why) and "[red]東京" in str(why) and "{0}" in why.advice[0]
    assert "<b>Feed" not in why._repr_html_()
    assert str(pickle.loads(pickle.dumps(result)).explain()) == str(why)
    assert type(why.head(1)) is pd.DataFrame
