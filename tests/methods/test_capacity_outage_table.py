"""The criterion "capacity" by convolution: published figures, and sums over every state."""

import collections
import itertools
import math

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.errors import StudyWarning
from protrel.methods.capacity_outage_table import capacity_indices
from protrel.study.preparing import prepare
from tests import markov_chain
from tests.substations import Drawing

COLUMNS = {
    "rate": "failure_rate_per_year",
    "hours": "unavailability_h_per_year",
    "energy": "ens_mwh_per_year",
    "cost": "interruption_cost_per_year",
}


@pytest.mark.parametrize(
    ("name", "lole_h", "energy_mwh"), [("rts79", 9.39418, 1176), ("rbts", 1.0919, 9.8613)]
)
def test_published_indices(name, lole_h, energy_mwh):
    system = (
        protrel.run(protrel.load_network(name), criterion="capacity", load_profile="rts").system * 8736 / 8760
    )
    assert system.lole_h_per_year == pytest.approx(lole_h, rel=1e-3)
    assert system.ens_mwh_per_year == pytest.approx(energy_mwh, rel=1e-3)
    assert system.ens_std_error_mwh_per_year == 0


def two_grids(seed):
    """Odd sizes, prices, a ward, a negative load, an sgen that outlives the sources, a failing ext_grid."""
    drawing, rng = Drawing(), np.random.default_rng(seed)
    one, two, apart = drawing.bus(), drawing.bus(), drawing.bus()
    drawing.line(one, two, 1.0, failure_rate_per_year=5.0)

    def failures():
        return {"failure_rate_per_year": rng.uniform(5, 40), "repair_time_h": rng.uniform(20, 90)}

    for bus in (one, one, two):
        drawing.gen(bus, rng.uniform(10, 40), **failures())
    drawing.ext_grid(apart, **failures())
    drawing.gen(apart, 7.0, **failures())
    for bus, mw, price in ((one, 20, 50), (one, 10, 900), (two, 25, 50), (two, -4, 50), (apart, 12, 300)):
        drawing.load(bus, mw, interruption_cost_per_mwh=price)
    net = drawing.net()
    pp.create_sgen(net, two, 30.0, **failures())
    pp.create_ward(net, one, 6.0, 0, 0, 0)
    return net


def shed_by_load(units, is_up, load_mw):
    """For `two_grids`: the MW that each load loses, and whether it has no source."""
    shed_mw = np.zeros(len(load_mw))
    is_cut_off = np.zeros(len(load_mw), bool)
    drawn_mw = load_mw.clip(0)
    drawn_mw[2] = max(load_mw[2] + load_mw[3], 0)
    injected_mw = max(-load_mw[2] - load_mw[3], 0)
    for buses, other_mw in (([0, 1], 6 - injected_mw), ([2], 0)):
        up = [unit for unit, is_on in zip(units, is_up, strict=True) if is_on and unit.bus in buses]
        has_source = any(unit.is_source for unit in up)
        is_here = np.isin([0, 0, 1, 1, 2], buses)
        is_cut_off[is_here] = not has_source
        lack_mw = drawn_mw[is_here].sum() + other_mw - sum(unit.mw for unit in up)
        for price in (50, 300, 900):
            tier_mw = drawn_mw * is_here * (np.array([50, 900, 50, 50, 300]) == price)
            if lack_mw > 0 and tier_mw.any():
                shed_mw += tier_mw * min(lack_mw / tier_mw.sum(), 1)
            lack_mw -= tier_mw.sum()
    return np.where(is_cut_off, drawn_mw, shed_mw), is_cut_off


def summed_over_every_state(net, load_mw):
    """The indices by bus, from every combination of units and every transition. `load_mw` is hour × load."""
    gens = net.gen.assign(mw=net.gen.p_mw, is_source=True)
    sgens = net.sgen.assign(mw=net.sgen.p_mw, is_source=False)
    units = pd.concat([gens, sgens, net.ext_grid.assign(mw=1e6, is_source=True)], ignore_index=True)
    is_up = np.array(list(itertools.product([False, True], repeat=len(units))))
    leaving = np.where(is_up, units.failure_rate_per_year, 8760 / units.repair_time_h)
    prob = (leaving[::-1] / (leaving + leaving[::-1])).prod(axis=1)
    rows = list(units.itertuples())
    found = np.array([[shed_by_load(rows, state, mw) for state in is_up] for mw in load_mw])
    at_bus = net.load.bus.to_numpy()[:, None] == np.arange(3)
    shed_mw = found[:, :, 0]
    is_hit = found.sum(axis=2) @ at_bus > 0

    def yearly(values):
        return 8760 * prob @ values.mean(axis=0)

    rate = yearly(is_hit & ~np.roll(is_hit, 1, axis=0))
    for unit in range(len(units)):
        after = np.arange(len(is_up)) ^ 1 << (len(units) - 1 - unit)
        rate += (prob * leaving[:, unit]) @ (is_hit[:, after] & ~is_hit).mean(axis=0)
    cost = yearly(shed_mw) * net.load.interruption_cost_per_mwh.to_numpy()
    figures = {
        "rate": rate,
        "hours": yearly(is_hit),
        "energy": yearly(shed_mw) @ at_bus,
        "cost": cost @ at_bus,
    }
    return figures | {"lole": yearly(is_hit.any(axis=2))}


@pytest.mark.filterwarnings("ignore::protrel.errors.StudyWarning")
@pytest.mark.parametrize("profile", [None, "one series", "per load"])
def test_against_every_state(profile):
    net = two_grids(0)
    rng = np.random.default_rng(0)
    factors = rng.uniform(0.2, 1.5, (6, len(net.load))) * (rng.random((6, len(net.load))) < 0.8)
    given = {None: None, "one series": [*factors[:, 0], 0.0], "per load": pd.DataFrame(factors)}[profile]
    settings = {"criterion": "capacity", "load_profile": given, "perfect_protection": True}
    result = protrel.run(net, **settings)
    if profile != "per load":
        factors = np.reshape(given or 1.0, (-1, 1))
    exact = summed_over_every_state(net, factors * net.load.p_mw.to_numpy())
    for name, column in COLUMNS.items():
        assert result.load_points[column].to_numpy() == pytest.approx(exact[name], rel=1e-9)
    assert result.system.lole_h_per_year == pytest.approx(exact["lole"], rel=1e-9)
    by_bus = result.contributions.groupby("bus").ens_mwh_per_year.sum()
    assert by_bus.to_numpy() == pytest.approx(exact["energy"], rel=1e-9)


def one_bus(sizes_mw, load_mw):
    drawing = Drawing()
    bus = drawing.load_bus(load_mw)
    for size_mw in sizes_mw:
        drawing.gen(
            bus, size_mw, failure_rate_per_year=10.0, repair_time_h=876 / 9
        )  # down a tenth of the time
    return drawing.net()


def test_shares_are_mean_shapley_values():
    sizes_mw = np.array([50.0, 30.0, 20.0, 7.3])
    expected = np.zeros((2, 4))

    def loss(units):
        deficit_mw = max(70 - sizes_mw.sum() + sizes_mw[list(units)].sum(), 0)
        return np.array([deficit_mw, deficit_mw > 0])

    for count in range(1, 5):
        for order in itertools.permutations(range(4), count):
            hours = 8760 * 0.1**count * 0.9 ** (4 - count) / math.factorial(count)
            for place, unit in enumerate(order):
                expected[:, unit] += hours * (loss(order[: place + 1]) - loss(order[:place]))
    case = prepare(one_bus(sizes_mw, 70), {"criterion": "capacity"}).case
    shares = capacity_indices(case).shares
    down = case.space.first_stage
    assert shares.ens_mwh_per_year.toarray()[0, down] == pytest.approx(expected[0])
    assert shares.unavailability_h_per_year.toarray()[0, down] == pytest.approx(expected[1])


def test_interruptions_are_shared_by_how_often_and_hours_by_how_long():
    net = one_bus([50.0, 50.0], 80)
    net.gen["failure_rate_per_year"] = 0.01
    net.gen["repair_time_h"] = [5.0, 500.0]
    case = prepare(net, {"criterion": "capacity"}).case
    shares = capacity_indices(case).shares
    down = case.space.first_stage
    assert shares.rate_per_year.toarray()[0, down] == pytest.approx([0.01, 0.01], rel=2e-3)
    assert shares.unavailability_h_per_year.toarray()[0, down] == pytest.approx([0.05, 5], rel=2e-3)


def test_published_indices_with_derated_units():
    net = protrel.networks.rts79(derated=True)
    system = protrel.run(net, criterion="capacity", load_profile="rts").system * 8736 / 8760
    assert system.lole_h_per_year == pytest.approx(5.665943, rel=1e-5)
    assert system.ens_mwh_per_year == pytest.approx(651, abs=0.5)


def test_a_wind_farm_gives_the_convolution_against_the_net_load():
    net = protrel.networks.rbts()
    pp.create_sgen(net, net.load.bus.iloc[0], 40.0, name="Wind")
    load = protrel.networks.rts_load_profile().to_numpy()
    wind = np.random.default_rng(0).beta(0.6, 1.2, len(load))
    available = {0.0: 1.0}
    for gen in net.gen.itertuples():
        up = 8760 / (8760 + gen.failure_rate_per_year * gen.repair_time_h)
        grown = collections.Counter()
        for mw, prob in available.items():
            grown[mw + gen.max_p_mw] += prob * up
            grown[mw] += prob * (1 - up)
        available = grown
    short_mw = ((185 * load - 40 * wind)[:, None] - list(available)).clip(0)
    probs = list(available.values())
    profiles = {"load_profile": "rts", "generation_profile": pd.DataFrame({"Wind": wind})}
    system = protrel.run(net, criterion="capacity", **profiles).system
    assert system.ens_mwh_per_year == pytest.approx(8760 * (short_mw @ probs).mean(), rel=1e-6)
    assert system.lole_h_per_year == pytest.approx(8760 * ((short_mw > 0) @ probs).mean(), rel=1e-6)


@pytest.mark.filterwarnings("ignore::protrel.errors.StudyWarning")
@pytest.mark.parametrize("seed", range(4))
def test_derated_units_and_profiles_against_a_markov_chain(seed):
    """Sources fail, derate to nothing and stand still at night, while an sgen that is no source goes on."""
    rng = np.random.default_rng(seed)
    drawing = Drawing()
    one = drawing.load_bus(25)
    two = drawing.load_bus(15)
    drawing.line(one, two)
    for bus, derated_mw in ((one, 0.0), (one, 9.0), (two, 6.0)):
        figures = {"forced_outage_rate": rng.uniform(0.05, 0.2), "repair_time_h": rng.uniform(20, 90)}
        derating = {"derated_outage_rate": 0.1, "derated_p_mw": derated_mw, "derated_time_h": 30.0}
        drawing.gen(bus, rng.uniform(12, 30), **figures, **derating)
    net = drawing.net()
    pp.create_sgen(net, two, 45.0, failure_rate_per_year=20.0, repair_time_h=50.0)
    net.load["interruption_cost_per_mwh"] = [900.0, 50.0]
    names = ["sgen 0", "gen 1", "gen 2", "gen 0"][: seed + 1]
    generation = {name: rng.random(5) * (rng.random(5) < 0.7) for name in names}
    settings = {"criterion": "capacity", "load_profile": list(rng.uniform(0.4, 1.3, 5))}
    exact = markov_chain.load_points(net, generation_profile=generation, **settings)
    result = protrel.run(net, generation_profile=pd.DataFrame(generation), **settings)
    for column in COLUMNS.values():
        assert result.load_points[column].to_numpy() == pytest.approx(exact[column].to_numpy(), rel=1e-6)
    assert result.system.lole_h_per_year == pytest.approx(exact.attrs["lole_h_per_year"], rel=1e-6)


@pytest.mark.filterwarnings("ignore::protrel.errors.StudyWarning")
def test_more_failing_wind_farms_than_an_hours_table_keeps_apart():
    rng = np.random.default_rng(0)
    sizes_mw = rng.uniform(10, 30, 12)
    wind = rng.uniform(0.7, 1, (6, 12))
    profile = pd.DataFrame(wind, columns=[f"gen {index}" for index in range(12)])
    is_up = np.array(list(itertools.product([False, True], repeat=12)))
    short_mw = (160 - (wind * sizes_mw) @ is_up.T).clip(0)
    expected = 8760 * (short_mw @ np.where(is_up, 0.9, 0.1).prod(axis=1)).mean()
    result = protrel.run(one_bus(sizes_mw, 160), criterion="capacity", generation_profile=profile)
    assert result.system.ens_mwh_per_year == pytest.approx(expected, rel=1e-3)


def test_a_load_that_just_fits_is_served():
    result = protrel.run(one_bus([100 / 3, 100 / 3, 100 / 7], 100 / 3 + 100 / 7), criterion="capacity")
    # Short with one unit left, or none.
    assert result.system.lole_h_per_year == pytest.approx(8760 * (3 * 0.9 * 0.1**2 + 0.1**3))


def test_too_little_capacity_is_said_first_and_blamed_on_no_unit():
    with pytest.warns(StudyWarning, match="sheds up to 10 MW with everything in service: the units cannot"):
        result = protrel.run(one_bus([30.0], 40), criterion="capacity")
    found = result.contributions.set_index("element_type").ens_mwh_per_year
    assert found.to_dict() == pytest.approx({"none": 10 * 8760, "gen": 30 * 876})


def test_the_outage_of_a_solar_plant_gets_no_share_of_the_night():
    drawing = Drawing()
    bus = drawing.load_bus(45)
    drawing.ext_grid(bus, max_p_mw=45.0, forced_outage_rate=0.05, repair_time_h=20.0)
    drawing.gen(bus, 60, max_p_mw=60.0, forced_outage_rate=0.1, repair_time_h=20.0)
    sun = pd.DataFrame({"gen 0": [0] * 12 + [1] * 12})
    events = protrel.run(drawing.net(), criterion="capacity", generation_profile=sun).explain()
    # By day both must be out, and each gets half of that. By night the grid's outage is enough.
    by_day_h = 0.05 * 0.1 * 8760 / 2
    expected_h = pd.Series({"ext_grid": 0.05 * 8760 / 2 + by_day_h / 2, "gen": by_day_h / 2})
    found = events.set_index("element_type").loc[expected_h.index]
    assert found.unavailability_h_per_year.tolist() == pytest.approx(expected_h.tolist())
    assert found.ens_mwh_per_year.tolist() == pytest.approx((45 * expected_h).tolist())
