"""What counts as a source, what it can give and how it fails; and the settings and prices on the loads."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.study.preparing import prepare
from tests import markov_chain
from tests.substations import FAULTY, Drawing

pytestmark = pytest.mark.filterwarnings("ignore::protrel.errors.StudyWarning")
LINE_OUT_H = 8760 * 20 / 8780
SOUND = {"failure_rate_per_year": 0.0}


def town(lines=1):
    """50 MW at bus 1, behind lines that fail."""
    drawing = Drawing()
    buses = drawing.source_bus(), drawing.load_bus(50)
    for _ in range(lines):
        drawing.line(*buses, **FAULTY)
    return drawing.net()


def energy(net, **settings):
    return protrel.run(net, **settings).system.ens_mwh_per_year


def warnings_with(words, net, **settings):
    return [warning for warning in prepare(net, settings).warnings if words in warning]


def units_of(net):
    return prepare(net, {"criterion": "capacity"}).case.grid.units


def test_what_a_2_mw_unit_hides_with_the_default_figures():
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, 0)
    pp.create_line(net, 0, 1, 30, "149-AL1/24-ST1A 110.0")
    pp.create_load(net, 1, 50)
    pp.create_gen(net, 1, 2.0)
    faults_per_year = 0.22 + 0.0033 * 30
    # Held up by the unit, the town is lost only when its own end misses a trip, and for the 2 h of switching.
    assert 50 * faults_per_year * 0.0205 * 2 == pytest.approx(0.65, abs=0.005)
    assert energy(net) == pytest.approx(0.65, abs=0.005)
    assert warnings_with("cannot carry", net)
    net.gen["is_source"] = False
    # Without it, for each repair of 10 h and each spurious trip at either end.
    assert 50 * (faults_per_year * 10 + 2 * 0.025 * 2) == pytest.approx(164.4, rel=1e-3)
    assert energy(net) == pytest.approx(164.4, abs=0.05)


@pytest.mark.parametrize("lines", [1, 2, 3])
def test_a_small_unit_that_holds_up_a_town_is_named_and_the_remedies_work(lines):
    net = town(lines)
    pp.create_gen(net, 1, 2.0, name="Mill hydro")
    (warning,) = warnings_with("cannot carry", net)
    assert "Mill hydro (gen 0) with 2 MW" in warning
    assert "is_source" in warning
    assert not warnings_with("cannot carry", net, criterion="dc")
    net.gen["is_source"] = False
    assert not warnings_with("cannot carry", net)
    assert energy(net) == pytest.approx(50 * 8760 * (LINE_OUT_H / 8760) ** lines, rel=1e-3)


def test_units_are_judged_with_their_whole_island():
    drawing = Drawing()
    ring = [drawing.source_bus(), drawing.load_bus(30), drawing.bus(), drawing.load_bus(30)]
    for place, bus in enumerate(ring):
        drawing.line(ring[place - 1], bus, **FAULTY)
    drawing.gen(ring[2], 50.0)
    net = drawing.net()
    assert warnings_with("gen 0 with 50 MW", net)
    assert not warnings_with("cannot carry", net, load_scale=0.8)
    pp.create_sgen(net, ring[1], 10.0)
    assert not warnings_with("cannot carry", net)


@pytest.mark.parametrize("name", ["rbts", "rts79"])
def test_the_test_systems_get_no_warning_about_their_units(name):
    for criterion in ("connectivity", "dc"):
        assert not warnings_with("unit", protrel.load_network(name), criterion=criterion)


@pytest.mark.parametrize("criterion", ["connectivity", "dc"])
@pytest.mark.parametrize("columns", [{}, {"max_p_mw": 60.0}, {"is_source": True}])
def test_a_unit_with_scaling_0_is_no_source(columns, criterion):
    net = town()
    pp.create_gen(net, 1, 60.0, scaling=0.0, **SOUND, **columns)
    assert energy(net, criterion=criterion) == pytest.approx(50 * LINE_OUT_H)


@pytest.mark.parametrize("create", [pp.create_gen, pp.create_sgen])
@pytest.mark.parametrize(
    ("controllable", "capacity_mw", "words"),
    [(False, 10, "controllable is false"), (True, 60, "not applied")],
)
def test_controllable_and_scaling_are_read_as_the_opf_does(create, controllable, capacity_mw, words):
    net = town()
    create(net, 1, 20.0, max_p_mw=60.0, scaling=0.5, controllable=controllable)
    assert capacity_mw in units_of(net).capacity_mw
    assert len(warnings_with(words, net, criterion="dc")) == 1


@pytest.mark.parametrize(("controllable", "shed_mw"), [(True, 0), (False, 15)])
def test_controllable_storage_stops_charging_before_load_is_shed(controllable, shed_mw):
    net = town()
    net.ext_grid["max_p_mw"] = 55.0
    pp.create_storage(net, 1, 20.0, 100.0, controllable=controllable)
    assert energy(net, criterion="capacity") == pytest.approx(8760 * shed_mw)


@pytest.mark.parametrize(
    "columns", [{"p_mw": 5.0, "min_p_mw": -30.0}, {"p_mw": -30.0}, {"p_mw": 0.0, "max_p_mw": 30.0}]
)
def test_storage_that_is_a_source_carries_what_it_can(columns):
    net = town()
    pp.create_storage(net, 1, max_e_mwh=100.0, is_source=True, **columns)
    assert energy(net, criterion="dc") == pytest.approx(20 * LINE_OUT_H, rel=0.01)


def test_storage_without_a_size_is_named():
    net = town()
    pp.create_storage(net, 1, 0.0, 100.0, is_source=True)
    assert warnings_with("min_p_mw", net, criterion="dc")


def test_links_that_are_left_out_get_a_warning():
    net = town()
    pp.create_tcsc(net, 0, 1, 1.0, -10.0, 20.0, 140.0)
    pp.create_vsc(net, 1, pp.create_bus_dc(net, 110.0), 0.1, 5.0, 0.15)
    assert len(warnings_with("TCSC", net)) == len(warnings_with("VSC", net, criterion="dc")) == 1
    net.tcsc["in_service"] = False
    assert not warnings_with("TCSC", net)


def test_the_assumptions_say_that_an_external_grid_never_fails():
    def is_said(criterion):
        assumptions = prepare(net, {"criterion": criterion}).case.grid.assumptions
        return any("external grids never fail" in row.assumption for row in assumptions)

    net = town()
    assert is_said("connectivity")
    assert is_said("dc")
    net.ext_grid[["forced_outage_rate", "repair_time_h"]] = 0.001, 4.0
    assert is_said("connectivity")
    assert not is_said("dc")


@pytest.mark.parametrize(
    "columns",
    [
        {"repair_time_h": 73.0},
        {"failure_rate_per_year": 30.0},
        {"repair_time_h": 73.0, "failure_rate_per_year": 30.5},
    ],
)
def test_a_forced_outage_rate_stands_for_the_figure_that_is_missing(columns):
    net = town()
    net.ext_grid = net.ext_grid.assign(forced_outage_rate=0.2, **columns)
    point = protrel.run(net, criterion="capacity").load_points.iloc[0]
    assert point.unavailability_h_per_year == pytest.approx(0.2 * 8760)
    assert point.failure_rate_per_year == pytest.approx(0.2 * 8760 / 73)


FIGURES = {"failure_rate_per_year": 30.0, "repair_time_h": 73.0}
DERATED = {"derated_outage_rate": 0.1, "derated_p_mw": 20.0, "derated_time_h": 5.0}


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        (FIGURES | {"forced_outage_rate": 0.17}, "forced_outage_rate"),
        (FIGURES | {"forced_outage_rate": 0.0}, "forced_outage_rate"),
        ({"forced_outage_rate": 0.2}, "repair_time_h"),
        ({"forced_outage_rate": 1.0, "repair_time_h": 5.0}, "forced_outage_rate"),
        (DERATED | {"forced_outage_rate": 0.9, "repair_time_h": 5.0}, "forced_outage_rate"),
        (DERATED | {"derated_p_mw": np.nan}, "derated_p_mw"),
        (DERATED | {"derated_p_mw": 70.0}, "derated_p_mw"),
        (DERATED | {"derated_time_h": np.nan}, "derated_time_h"),
    ],
)  # fmt: skip
def test_figures_of_a_unit_that_disagree_are_refused(columns, named):
    net = town()
    net.ext_grid = net.ext_grid.assign(max_p_mw=60.0, **columns)
    with pytest.raises(protrel.InputError) as caught:
        units_of(net)
    assert [(problem.table, problem.column) for problem in caught.value.problems] == [("ext_grid", named)]


def test_a_derated_output_without_a_probability_gets_a_warning():
    net = town()
    net.ext_grid["derated_p_mw"] = 20.0
    assert warnings_with("No derated state", net, criterion="dc")


@pytest.mark.parametrize("method", ["analytical", "monte-carlo"])
def test_a_source_at_zero_output_holds_no_island_up_under_connectivity(method):
    net = town()
    pp.create_gen(net, 1, 60.0, name="Solar", **SOUND)
    factors = [0.0, 0.0, 0.0, 1.0]
    exact = markov_chain.load_points(
        net, criterion="dc", generation_profile={"gen 0": factors}, load_profile=[1.0] * 4
    )
    assert exact.ens_mwh_per_year.sum() == pytest.approx(50 * LINE_OUT_H * 0.75)
    net.gen["p_mw"] = 2.0  # its size plays no part
    result = protrel.run(
        net, method=method, generation_profile=pd.DataFrame({"Solar": factors}), tolerance=0.04
    )
    for column in ("failure_rate_per_year", "ens_mwh_per_year"):
        assert result.load_points[column].iloc[0] == pytest.approx(exact[column].iloc[0], rel=0.15)


def test_a_generation_profile_is_never_passed_over_in_silence():
    net = town()
    pp.create_gen(net, 1, 60.0)
    profile = pd.DataFrame({"gen 0": [0.5, 1.0, 1.0]})
    assert warnings_with("generation_profile changes nothing", net, generation_profile=profile)
    for factors in (profile, profile // 1):
        with pytest.raises(protrel.InputError, match="cannot represent generation_profile"):
            protrel.run(net, method="naveen-sankar", generation_profile=factors)
    with pytest.raises(protrel.InputError, match="has 3 hours, but load_profile has 2"):
        protrel.run(net, criterion="dc", generation_profile=profile, load_profile=[1.0, 0.5])


def test_load_scale_multiplies_every_load():
    net = town()
    net.ext_grid["max_p_mw"] = 55.0
    assert energy(net, load_scale=1.2) == pytest.approx(60 * LINE_OUT_H)
    assert energy(net, load_scale=1.2, criterion="capacity") == pytest.approx(5 * 8760)


@pytest.mark.parametrize("per_mwh", [np.nan, 300.0])
def test_each_interruption_is_priced_by_the_mean_load(per_mwh):
    net = town()
    net.load[["interruption_cost_per_mw", "interruption_cost_per_mwh"]] = 1000.0, per_mwh
    system = protrel.run(net, load_profile=[1.0, 0.6]).system
    of_energy = np.nan_to_num(per_mwh) * 40 * LINE_OUT_H
    assert system.interruption_cost_per_year == pytest.approx(1000 * 40 * LINE_OUT_H / 10 + of_energy)


def test_an_external_grid_with_a_forced_outage_rate_is_not_said_never_to_fail():
    def said():
        return [
            text[:20] for text in prepare(net, {"criterion": "capacity"}).warnings if "never fail" in text
        ]

    net = town()
    net.ext_grid["max_p_mw"] = 45.0
    pp.create_gen(net, 1, 60.0, max_p_mw=60.0)
    assert said() == ["45 of the 105 MW of "]
    net.ext_grid[["forced_outage_rate", "repair_time_h"]] = 0.02, 10.0
    assert said() == []
