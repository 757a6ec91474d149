"""Inputs that have no effect, and figures that leave much out, are warned of."""

import re
from itertools import pairwise

import numpy as np
import pandapower as pp
import pytest

import protrel
from protrel.study.settings import RULES, SettingsDict
from tests.substations import FAULTY, Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def warned(net, **settings):
    return " ".join(protrel.run(net, **settings).warnings)


def double_circuit(radial_rate=0.0, **figures):
    drawing = Drawing()
    source = drawing.source_bus()
    middle = drawing.bus()
    for number in (1, 2):
        drawing.line(source, middle, name=f"North–Mill {number}", **FAULTY, **figures)
    drawing.line(middle, drawing.load_bus(), name="Spur", failure_rate_per_year=radial_rate)
    return drawing.net()


def test_cut_sets_above_max_order_are_warned_of():
    net = protrel.networks.rts79()
    result = protrel.run(net, method="naveen-sankar")
    (warning,) = result.warnings
    assert "Bus 9 and Bus 10" in warning and "max_order" in warning
    assert result.system.ens_mwh_per_year == pytest.approx(55.72, abs=0.005)
    higher = protrel.run(net, method="naveen-sankar", max_order=5)
    assert higher.system.ens_mwh_per_year == pytest.approx(73.68, abs=0.005)
    assert not higher.warnings
    assert "Bus 9" in warned(net, perfect_protection=True)
    assert not warned(net)  # protection failures outweigh those cut sets a millionfold


def test_parallel_circuits_that_carry_the_risk_need_a_common_mode_figure():
    assert "figure: North–Mill 1 and North–Mill 2." in warned(double_circuit())
    assert not warned(double_circuit(radial_rate=2.0))
    assert not warned(double_circuit(common_mode_rate_per_year=0.0))
    figures = {"common_mode_rate_per_year": 0.1, "common_mode_repair_time_h": 16.0}
    assert not warned(double_circuit(common_mode_group="towers", **figures))
    assert not warned(protrel.networks.rbts())


def test_under_dc_parallel_circuits_need_be_no_cut_set_to_carry_the_risk():
    drawing = Drawing()
    source = drawing.source_bus()
    load = drawing.load_bus(100.0)
    for _ in range(2):
        drawing.line(source, load, rating_mva=45.0, **FAULTY)
    drawing.trafo(source, load, sn_mva=45.0, vk_percent=4.5)
    assert "common-mode" in warned(drawing.net(), criterion="dc", tolerance=0.1)
    assert not warned(drawing.net())


@pytest.mark.parametrize(
    ("figures", "settings", "words"),
    [
        ({"storm_fault_share": 0.5}, {}, "storms_per_year is 0"),
        ({}, {"storm_time_h": 2.0}, "storms_per_year is 0"),
        ({}, {"storms_per_year": 10, "storm_time_h": 2.0}, "no branch has a storm_fault_share"),
        ({"maintenance_time_h": 8.0}, {}, "without maintenance_rate_per_year"),
        ({"common_mode_group": "towers"}, {}, "no member has a common_mode_rate_per_year"),
        ({"common_mode_rate_per_year": 0.1}, {}, "without a common_mode_group"),
    ],
)
def test_inputs_without_effect(figures, settings, words):
    assert words in warned(double_circuit(**figures), **settings)


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("maintenance_rate_per_year", [1.0, 1.0], "no maintenance time"),
        ("common_mode_rate_per_year", [0.1, 0.1], "no repair time"),
        ("common_mode_rate_per_year", [0.1, 0.2], "different figures"),
        ("storm_fault_share", [1.5, 0.5], "storm_fault_share"),
    ],
)
def test_inputs_that_make_no_sense(column, values, words):
    net = double_circuit(common_mode_group="towers")
    net.line[column] = [*values, np.nan]
    with pytest.raises(protrel.InputError, match=words):
        protrel.run(net)


def test_a_group_of_one_is_warned_of():
    net = double_circuit(common_mode_rate_per_year=0.1, common_mode_repair_time_h=16.0)
    net.line["common_mode_group"] = ["towers", "tower", None]
    assert "only one circuit" in warned(net)


def test_a_branch_that_can_never_be_maintained_is_named():
    net = double_circuit(radial_rate=20.0)
    net.line[["maintenance_rate_per_year", "maintenance_time_h"]] = [1.0, 8.0]
    assert warned(net).startswith("No maintenance is counted for Spur,")


@pytest.mark.parametrize(("rating_mw", "shed_mw"), [(6, 4), (11, 0)])
def test_maintenance_that_sheds_load_by_itself_is_named(rating_mw, shed_mw):
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(10)
    drawing.line(*buses, 20, name="Main", maintenance_rate_per_year=1.0, maintenance_time_h=48.0)
    drawing.line(*buses, rating_mw, x_ohm_per_km=4.0)
    result = protrel.run(drawing.net(), criterion="dc")
    assert result.system.ens_mwh_per_year == pytest.approx(shed_mw * 48 * 8760 / 8808, rel=1e-3)
    words = "The maintenance of Main sheds load with nothing else out, up to 4 MW"
    assert (words in " ".join(result.warnings)) == bool(shed_mw)
    assert ("Maintenance, and failures during it, cause" in str(result)) == bool(shed_mw)
    assert "sheds" not in warned(drawing.net())


@pytest.mark.parametrize(
    ("storms", "restoration", "is_warned"), [(4, True, True), (10, True, False), (4, False, False)]
)
def test_ties_in_storms_that_often_interrupt_are_warned_of(storms, restoration, is_warned):
    drawing = Drawing()
    source, load = drawing.source_bus(), drawing.load_bus()
    drawing.line(source, load, **FAULTY, storm_fault_share=0.5)  # one fault a year comes in a storm
    drawing.switch(load, drawing.line(source, load), "l", closed=False)
    found = warned(drawing.net(), restoration=restoration, storms_per_year=storms, storm_time_h=2)
    assert bool(re.search(r"interrupted 0\.2\d? times in an average storm", found)) == is_warned


def test_a_length_in_metres_is_warned_of():
    drawing = Drawing()
    drawing.line(drawing.source_bus(), drawing.load_bus(), length_km=25_000.0)
    assert "Is it in metres? Then give 25," in warned(drawing.net())


def test_one_assumption_says_what_was_not_counted():
    def lines(net):
        assumed = protrel.run(net).assumptions.assumption
        return assumed[assumed.str.endswith("not counted")].tolist()

    (line,) = lines(double_circuit())
    assert all(word in line for word in ("temporary", "common-mode", "maintenance", "storms", "backup"))
    (line,) = lines(double_circuit(temporary_fault_rate_per_year=1.0))
    assert "temporary" not in line


@pytest.mark.parametrize(("vn_kv", "segments", "is_warned"), [(0.4, 3, True), (20, 3, False), (20, 12, True)])
def test_a_feeder_without_switches_is_warned_of_until_the_remedy_is_followed(vn_kv, segments, is_warned):
    drawing = Drawing(vn_kv)
    buses = [drawing.source_bus(), *(drawing.load_bus(0.01) for _ in range(segments))]
    for near, far in pairwise(buses):
        drawing.line(near, far, failure_rate_per_year=0.1)
    net = drawing.net()
    assert ("Draw each feeder's breaker" in warned(net)) == is_warned
    pp.create_switch(net, buses[0], 0, "l", type="CB")
    assert not warned(net)


def test_editors_see_every_setting():
    assert list(SettingsDict.__annotations__) == list(RULES)


def test_a_load_factor_hides_the_peak_only_where_capacity_counts():
    net = protrel.networks.rbts()
    assert "never reach their peak" in warned(net, criterion="capacity", load_profile=0.6)
    assert not warned(net, load_profile=0.6)
    assert "their peak" not in warned(net, criterion="capacity", load_profile=[0.6, 1.0])


def test_a_comparison_warns_of_what_the_study_itself_would():
    net = double_circuit()
    upgrade = protrel.Upgrade("Relays", protrel.Protection(missed_trip_prob=0.001))
    (warning,) = [text for text in protrel.run(net).warnings if "no common-mode figure" in text]
    assert warning in protrel.compare(net, [upgrade]).attrs["warnings"]


@pytest.mark.parametrize("loads_mw", [(5, 50, 20), (50, 5, 20)])
def test_the_parallel_circuits_with_most_load_behind_them_are_named_first(loads_mw):
    drawing = Drawing()
    source = drawing.source_bus()
    for mw in loads_mw:
        bus = drawing.load_bus(mw)
        for number in (1, 2):
            drawing.line(source, bus, name=f"Route to {mw} MW {number}", **FAULTY)
    text = warned(drawing.net(), perfect_protection=True)
    assert text.index("to 50 MW") < text.index("to 20 MW") < text.index("to 5 MW")
