"""The DC model against pandapower's own power flow."""

import logging
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from scipy import sparse

from protrel import InputError
from protrel.grid.model import read_grid
from protrel.supply.dc.network import Network
from protrel.supply.dc.topologies import IslandFinder, Topologies
from tests.substations import Drawing


def flows_of_both(net, out=()):
    """Ours and pandapower's, for its injections, on every branch end that is an edge. `out` lists lines."""
    grid = read_grid(net, with_power=True, with_impedances=True)
    net.line.loc[list(out), "in_service"] = False
    pp.rundcpp(net)
    graph, circuits = grid.graph, grid.circuits
    ratings = np.where(graph.edge_circuit >= 0, 1e9, np.inf)  # only the flows of rated edges are worked out
    network = Network(graph, replace(grid.electrical, rating_mw=ratings, reverse_rating_mw=ratings))
    injected_mw = np.zeros((1, graph.root))
    for kind, sign in {
        "ext_grid": 1,
        "gen": 1,
        "sgen": 1,
        "load": -1,
        "shunt": -1,
        "ward": -1,
        "xward": -1,
        "storage": -1,
    }.items():
        nodes = graph.node_of_bus[net.bus.index.get_indexer(net[kind].bus)]
        np.add.at(injected_mw[0], nodes, sign * net[f"res_{kind}"].p_mw.fillna(0).to_numpy())
    edges = np.flatnonzero(graph.edge_circuit >= 0)
    kinds, indices = (
        circuits.element_type[graph.edge_circuit[edges]],
        circuits.element_index[graph.edge_circuit[edges]],
    )
    is_out = np.zeros((1, network.edge_count), bool)
    is_out[0, edges] = (kinds == "line") & np.isin(indices, out)
    out = sparse.csr_array(is_out)
    island = IslandFinder(network.nodes, network.node_count, network.references).islands(out)
    ours = Topologies(network, out, island).flows_mw(np.zeros(1, int), injected_mw)[0]
    theirs = [
        net[f"res_{kind}"].at[index, f"p_{side}_mw"]
        / (net[kind].at[index, "parallel"] if "parallel" in net[kind] else 1)
        for kind, index, side in zip(kinds, indices, grid.ends.side[graph.edge_end[edges]], strict=True)
    ]
    return ours * ~is_out[0, edges], np.nan_to_num(theirs)


@pytest.mark.parametrize(
    "name", ["case24_ieee_rts", "case39", "case300", "case1354pegase", "example_multivoltage"]
)
def test_intact_flows_are_those_of_rundcpp(name):
    ours, theirs = flows_of_both(getattr(pn, name)())
    assert np.abs(theirs).max() > 1
    assert ours == pytest.approx(theirs, abs=1e-6)


def awkward_network():
    """A loop through each kind of thing that bends a flow."""
    drawing = Drawing()
    source, near, far, behind = (
        drawing.source_bus(),
        drawing.load_bus(30),
        drawing.load_bus(50),
        drawing.load_bus(9),
    )
    middle, low = drawing.load_bus(20, vn_kv=20.0), drawing.load_bus(5, vn_kv=10.0)
    drawing.line(source, near, parallel=2)
    drawing.line(near, far, x_ohm_per_km=-0.1)
    drawing.line(source, far, x_ohm_per_km=0.3)
    drawing.line(source, behind, x_ohm_per_km=0.5)
    drawing.rows["line"][0]["x_ohm_per_km"] = 0.4
    drawing.switch(far, behind, z_ohm=4.0)
    tap = {
        "tap_side": "hv",
        "tap_neutral": 0,
        "tap_min": -9,
        "tap_max": 9,
        "tap_step_percent": 1.5,
        "tap_changer_type": "Ratio",
    }
    drawing.trafo(far, middle, shift_degree=3.0, tap_pos=4, parallel=2, **tap)
    drawing.trafo(middle, low, shift_degree=0.0, tap_pos=-2, parallel=1, **tap | {"tap_side": "lv"})
    drawing.trafo3w(
        near, middle, low, shift_mv_degree=-2.0, shift_lv_degree=5.0, tap_pos=3, vk_lv_percent=9.0, **tap
    )
    net = drawing.net()
    pp.create_impedance(net, source, far, 0.01, 0.2, 80.0)
    return net


@pytest.mark.parametrize("out", [(), (1,), (0, 3)])
def test_taps_shifts_and_switch_impedances_with_lines_out(out):
    ours, theirs = flows_of_both(awkward_network(), out)
    assert ours == pytest.approx(theirs, abs=1e-6)


def test_reading_logs_nothing(caplog):
    net = awkward_network()
    with caplog.at_level(logging.INFO):
        read_grid(net, with_power=True, with_impedances=True)
    assert not caplog.records


@pytest.mark.parametrize(
    ("kind", "column"),
    [("load", "p_mw"), ("line", "x_ohm_per_km"), ("trafo", "shift_degree"), ("trafo", "vk_percent")],
)
def test_nan_is_an_input_error(kind, column):
    net = awkward_network()
    net[kind].loc[1, column] = np.nan
    with pytest.raises(InputError) as caught:
        read_grid(net, with_power=True, with_impedances=True)
    assert [(p.table, p.row, p.column) for p in caught.value.problems] == [(kind, 1, column)]


def test_placeholder_ratings_mean_no_limit_and_are_listed():
    grid = read_grid(pn.case14(), with_power=True, with_impedances=True)
    assert np.isinf(grid.electrical.rating_mw).all()
    assert any("placeholder" in str(assumption) for assumption in grid.assumptions)
