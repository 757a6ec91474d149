"""The same grid, drawn otherwise, gives the same results."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import reindex_buses, reindex_elements

import protrel
from tests.random_networks import random_network, random_substation_network

INDICES = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]
TABLES = ("bus", "line", "trafo3w", "switch", "load", "gen")
METHODS = pytest.mark.parametrize("method", ["analytical", "naveen-sankar"])
BRANCH_SIDES = (("line", "l", ("from", "to")), ("trafo3w", "t3", ("hv", "mv", "lv")))


def meshed(seed):
    return random_network(seed, extra_lines=2, trafo3ws=1, bus_fault_share=0.4, prob_scale=3)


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


def assert_same_results(net, redraw, method, **redrawn_settings):
    net.bus["name"] = [f"bus {index}" for index in net.bus.index]
    other = copy.deepcopy(net)
    other = redraw(other) or other
    expected, found = summary(net, method=method), summary(other, method=method, **redrawn_settings)
    for name, table in expected.items():
        assert len(table)
        pd.testing.assert_frame_equal(found[name], table, rtol=1e-6, atol=1e-12, obj=name)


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


def through_json(net):
    return pp.from_json_string(pp.to_json(net))


@METHODS
@pytest.mark.parametrize("redraw", [draw_bays, draw_breakers_on_branches])
@pytest.mark.parametrize(("seed", "breakers"), [(0, "auto"), (1, "drawn")])
def test_drawn_breakers_against_the_bus_branch_form(seed, breakers, redraw, method):
    assert_same_results(meshed(seed), redraw, method, breakers=breakers)


@METHODS
@pytest.mark.parametrize("seed", range(2))
def test_parallel_rows_against_a_row_for_each_circuit(seed, method):
    net = random_network(seed, extra_lines=1, parallel_rows=2, prob_scale=3)
    assert_same_results(net, split_parallel_rows, method)


@METHODS
@pytest.mark.parametrize("redraw", [shuffle_rows, renumber, reverse_lines, through_json])
@pytest.mark.parametrize("build", [meshed, random_substation_network])
def test_order_indices_direction_and_saving_change_nothing(build, redraw, method):
    assert_same_results(build(4), redraw, method)
