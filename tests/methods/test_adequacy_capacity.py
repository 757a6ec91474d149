"""The criterion "capacity" by convolution: published figures, and sums over every state."""

import itertools

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.errors import StudyWarning
from tests.methods.every_state import exact_indices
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


@pytest.mark.filterwarnings("ignore::protrel.errors.StudyWarning")
@pytest.mark.parametrize("profile", [None, "one series", "per load"])
@pytest.mark.parametrize("seed", range(2))
def test_against_every_state(seed, profile):
    net, rng = two_grids(seed), np.random.default_rng(seed)
    factors = rng.uniform(0.2, 1.5, (6, len(net.load))) * (rng.random((6, len(net.load))) < 0.8)
    given = {None: None, "one series": [*factors[:, 0], 0.0], "per load": pd.DataFrame(factors)}[profile]
    settings = {"criterion": "capacity", "load_profile": given, "perfect_protection": True}
    result, exact = protrel.run(net, **settings), exact_indices(net, **settings)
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


def test_an_overlap_is_split_evenly():
    sizes_mw, expected = np.array([50.0, 30.0, 20.0, 7.3]), np.zeros(4)
    for is_out in map(np.array, itertools.product([False, True], repeat=4)):
        deficit_mw = max(70 - sizes_mw[~is_out].sum(), 0)
        expected += 8760 * np.where(is_out, 0.1, 0.9).prod() * deficit_mw * is_out / max(is_out.sum(), 1)
    found = protrel.run(one_bus(sizes_mw, 70), criterion="capacity").contributions.sort_values(
        "element_index"
    )
    assert set(found.cause) == {"generation"}
    assert found.ens_mwh_per_year.to_numpy() == pytest.approx(expected)


def test_a_load_that_just_fits_is_served():
    result = protrel.run(one_bus([100 / 3, 100 / 3, 100 / 7], 100 / 3 + 100 / 7), criterion="capacity")
    # Short with one unit left, or none.
    assert result.system.lole_h_per_year == pytest.approx(8760 * (3 * 0.9 * 0.1**2 + 0.1**3))


def test_too_little_capacity_is_said_first_and_blamed_on_no_unit():
    with pytest.warns(StudyWarning, match="sheds up to 10 MW with everything in service: the units cannot"):
        result = protrel.run(one_bus([30.0], 40), criterion="capacity")
    found = result.contributions.set_index("element_type").ens_mwh_per_year
    assert found.to_dict() == pytest.approx({"none": 10 * 8760, "gen": 30 * 876})
