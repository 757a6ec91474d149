"""The same grid, drawn otherwise, gives the same results."""

import copy
import functools

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import reindex_buses, reindex_elements

import protrel
from tests.random_networks import random_network, random_substation_network
from tests.substations import FAULTY, Drawing

INDICES = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]
TABLES = ("bus", "line", "trafo3w", "switch", "load", "gen")
BRANCH_SIDES = (("line", "l", ("from", "to")), ("trafo3w", "t3", ("hv", "mv", "lv")))


def meshed():
    return random_network(0, extra_lines=2, trafo3ws=1, bus_fault_share=0.4, prob_scale=3)


def substations():
    return random_substation_network(2, ["double busbar", "ring", "couplers only"])


def summary(net, **settings):
    """The results by bus name, without any index that redrawing may change."""
    result = protrel.run(net, **settings)

    def by_name(table, *keys):
        return table.assign(bus=table.bus.map(net.bus.name)).groupby(["bus", *keys])

    cut_sets = by_name(result.cut_sets, "order")
    causes = by_name(result.contributions, "element_type", "cause").ens_mwh_per_year.sum()
    return {
        "load points": result.load_points.set_index("name")[INDICES].sort_index(),
        "cut sets": cut_sets[INDICES].sum().assign(count=cut_sets.size()),
        "contributions": causes[causes > 1e-9].to_frame(),
        "branches": result.branches.filter(like="_per_year")
        .round(9)
        .drop_duplicates()
        .groupby(level=0)
        .sum(),
    }


@functools.cache
def as_first_drawn(build):
    net = build()
    net.bus["name"] = [f"bus {index}" for index in net.bus.index]
    return net, {method: summary(net, method=method) for method in ("analytical", "naveen-sankar")}


def assert_same_results(build, redraw, **redrawn_settings):
    net, summaries = as_first_drawn(build)
    other = copy.deepcopy(net)
    other = redraw(other) or other
    for method, expected in summaries.items():
        found = summary(other, method=method, **redrawn_settings)
        for name, table in expected.items():
            assert len(table)
            pd.testing.assert_frame_equal(found[name], table, rtol=1e-6, atol=1e-12, obj=f"{method} {name}")


def draw_bays(net):
    """Busbar, disconnector, breaker, disconnector, branch, at every end."""
    for table, _, sides in BRANCH_SIDES:
        for side in sides:
            chain = net[table][f"{side}_bus"].to_numpy()
            for kind in ("DS", "CB", "DS"):
                buses = pp.create_buses(net, len(chain), 110.0)
                pp.create_switches(net, chain, buses, "b", type=kind)
                chain = buses
            net[table][f"{side}_bus"] = chain


def draw_breakers_on_branches(net):
    for table, code, sides in BRANCH_SIDES:
        for side in sides:
            for index, bus in net[table][f"{side}_bus"].items():
                pp.create_switch(net, bus, index, code, type="CB")


def split_parallel_rows(net):
    net.line = net.line.loc[net.line.index.repeat(net.line.parallel)].reset_index(drop=True)
    net.line["parallel"] = 1


def shuffle_rows(net):
    for table in TABLES:
        net[table] = net[table].sample(frac=1, random_state=1)


def renumber(net):
    rng = np.random.default_rng(2)
    for table in TABLES:
        lookup = dict(
            zip(net[table].index, 1000 + rng.choice(10**6, len(net[table]), replace=False), strict=True)
        )
        if table == "bus":
            reindex_buses(net, lookup)
        else:
            reindex_elements(net, table, lookup=lookup)


def reverse_lines(net):
    other = {"from": "to", "to": "from"}
    net.line = net.line.rename(columns=lambda name: "_".join(other.get(w, w) for w in name.split("_")))


@pytest.mark.parametrize("redraw", [draw_bays, draw_breakers_on_branches])
@pytest.mark.parametrize("breakers", ["auto", "drawn"])
def test_drawn_breakers_against_the_bus_branch_form(breakers, redraw):
    assert_same_results(meshed, redraw, breakers=breakers)


def test_a_breaker_within_a_feeder_drawn_on_the_line_or_as_a_bay():
    def load_points(as_bay):
        drawing = Drawing(20.0)
        source, near, far = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
        first = drawing.line(source, near, spurious_trips_per_year=0.5, unwanted_trip_prob=0.1)
        drawing.switch(source, first, "l")
        second = drawing.line(drawing.bay(near) if as_bay else near, far, **FAULTY)
        if not as_bay:
            drawing.switch(near, second, "l")
        return protrel.run(drawing.net()).load_points[INDICES]

    pd.testing.assert_frame_equal(load_points(as_bay=False), load_points(as_bay=True))


@pytest.mark.parametrize("seed", range(2))
def test_parallel_rows_against_a_row_for_each_circuit(seed):
    assert_same_results(
        lambda: random_network(seed, 5, 1, parallel_rows=2, prob_scale=3), split_parallel_rows
    )


@pytest.mark.parametrize("redraw", [shuffle_rows, renumber, reverse_lines])
@pytest.mark.parametrize("build", [meshed, substations])
def test_order_indices_and_direction_change_nothing(build, redraw):
    assert_same_results(build, redraw)


def test_a_json_round_trip_changes_nothing():
    assert_same_results(substations, lambda net: pp.from_json_string(pp.to_json(net)))
