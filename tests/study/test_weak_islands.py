"""Sources that are too small for their island: the warnings, and what `explain` says."""

import itertools

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel.study.preparing import prepare
from protrel.supply.weak_islands import WeakIslands
from tests.grid.test_units import warnings_with
from tests.study.explaining.test_explain import network
from tests.study.test_open_ties import with_a_spare

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
DC = {"criterion": "dc", "restoration": True, "tolerance": 0.05}
WIND = {"generation_profile": pd.DataFrame({"Local": [1.0, 0.1]})}


def with_unit(net, mw, bus=1, rate=0.0):
    unit = pp.create_gen(net, bus, mw, max_p_mw=mw, name="Local")
    net.gen.loc[unit, ["failure_rate_per_year", "repair_time_h"]] = rate, 50.0
    return net


def test_a_small_source_keeps_a_tie_open_and_the_remedy_closes_it():
    net = with_unit(with_a_spare(), 4.0)
    result = protrel.run(net, **DC)
    # The 6 MW that the unit cannot give wait for the repair of 10 h.
    assert result.system.ens_mwh_per_year == pytest.approx(6 * 10, rel=0.05)
    (warning,) = [text for text in result.warnings if "beside an open tie" in text]
    assert "are Local (gen 0) with 4 MW." in warning and "is_source" in warning and "sgen" in warning
    advice = result.explain("Mill").advice[0]
    assert advice.startswith("Closing a tie that is already there (Spare) after outages of Feed.")
    assert "set is_source to false for Local" in advice
    assert warnings_with("closes no tie", net, restoration=True)

    net.gen["is_source"] = False
    result = protrel.run(net, **DC)
    assert result.system.ens_mwh_per_year == pytest.approx(10 * 2, rel=0.05)
    assert not [text for text in result.warnings if "island" in text]


def test_no_tie_is_blamed_unless_one_leads_out_of_an_island_that_is_short():
    assert not warnings_with("island", with_unit(with_a_spare(), 11.0), **DC)
    assert not warnings_with("island", with_unit(with_a_spare(), 4.0), **DC | {"restoration": False})
    elsewhere = with_unit(with_a_spare(("Spur", "North", "East", 1.0), loads=("Mill", "East")), 4.0, bus=2)
    result = protrel.run(elsewhere, **DC)
    assert not [text for text in result.warnings if "island" in text]
    assert result.explain("East").advice[0].startswith("More capacity or another path")


def test_the_tie_may_be_at_another_station_of_the_island():
    lines = [("Feed", "North", "Mill", 1.0), ("Spare", "North", "Mill", 0)]
    lines += [(f"Link {number}", "Mill", "Ridge", 0) for number in range(4)]
    net = with_unit(network(*lines), 4.0, bus=2)
    pp.create_switch(net, 1, 1, "l", closed=False)
    assert warnings_with("beside an open tie", net, **DC)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({}, "counts it as supplied"), (DC, "beside an open tie"), ({"criterion": "dc"}, "wind and solar")],
)
def test_a_unit_with_a_profile_is_judged_by_its_lowest_hour(settings, words):
    net = with_unit(with_a_spare(), 30.0)
    assert not warnings_with("island", net, **settings)
    (warning,) = warnings_with("island", net, **settings, **WIND)
    assert words in warning and "Local (gen 0) with 3 MW in its lowest hour" in warning


def test_a_unit_that_is_harmless_alone_is_shown_with_its_overlap():
    net = with_unit(network(("Feed", "North", "Mill", 1.0)), 20.0, rate=10.0)
    why = protrel.run(net, **DC).explain("Mill")
    assert "Outage of Local at Mill, with its overlaps (such as with an outage of Feed)" in set(why.event)
    assert "More generating capacity" not in " ".join(why.advice)
    assert "each peak" not in " ".join(str(why).split())


def test_a_rate_above_that_of_the_event_is_explained():
    net = with_unit(network(("Feed", "North", "Mill", 1.0)), 8.0)
    why = protrel.run(net, **DC, load_profile=[1.0, 0.5]).explain("Mill")
    # Half the faults begin at a peak, and five more peaks come in the 10 h of each repair.
    assert why.failure_rate_per_year.sum() == pytest.approx(0.5 + 5, rel=0.1)
    assert "shed anew at each peak" in " ".join(str(why).split())


@pytest.mark.parametrize("seed", range(8))
def test_the_sources_beside_a_tie_are_those_that_trying_every_small_cut_finds(seed):
    random = np.random.default_rng(seed)
    names = ["North", *"ABCDEFG"]
    pairs = [(int(random.integers(bus)), bus) for bus in range(1, 8)]
    pairs += [tuple(random.choice(8, 2, replace=False).tolist()) for _ in range(2)]
    *closed, tie = pairs
    net = network(*((f"L{n}", names[a], names[b], 1.0) for n, (a, b) in enumerate(pairs)), loads=names[1:])
    pp.create_switch(net, tie[0], len(closed), "l", closed=False)
    sizes = {bus: float(random.choice([4, 16])) for bus in range(1, 8)}
    for bus, mw in sizes.items():
        with_unit(net, mw, bus)

    expected = set()
    for kept in (*itertools.combinations(closed, 7), *itertools.combinations(closed, 6)):
        graph = nx.empty_graph(8)
        graph.add_edges_from(kept)
        islands = list(nx.connected_components(graph))
        for island in islands if len(islands) == 2 else ():
            is_short = 0 not in island and sum(sizes[bus] - 10 for bus in island) < 0
            expected |= island if is_short and len(island & set(tie)) == 1 else set()
    case = prepare(net, DC).case
    found = set(case.grid.units.bus[WeakIslands.of(case.grid, case.demand).sources(beside_tie=True)].tolist())
    # Single stations are looked at too, which only the tie's own ends can add.
    assert expected <= found
    assert found - expected <= set(tie) | {bus for pair in closed if set(pair) & set(tie) for bus in pair}
