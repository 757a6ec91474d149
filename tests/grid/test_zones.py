"""Substations worked out by hand. One element fails in each, so the expected figures are exact."""

import networkx as nx
import pandapower.networks
import pytest

import protrel
from tests.substations import (
    FAULTY,
    NEVER,
    UNTIL_REPAIRED,
    Drawing,
    any_of,
    assert_load_points,
    until_switched,
)


def ring_with_two_lines(stuck_probs, faulty=None, healthy=None):
    """Round the ring: a faulty line, a load, a healthy line, a load. Each line comes from a source."""
    drawing = Drawing()
    corners = drawing.ring(stuck_probs)
    drawing.line(drawing.source_bus(), corners[0], **FAULTY, **(faulty or {}))
    drawing.line(drawing.source_bus(), corners[2], **(healthy or {}))
    drawing.load(corners[1])
    drawing.load(corners[3])
    return drawing.net(), corners[1], corners[3]


def test_in_a_ring_bus_a_stuck_breaker_costs_one_side_and_a_missed_trip_both():
    net, after, before = ring_with_two_lines(
        [0.01, 0.5, 0.5, 0.04], {"missed_trip_prob_to": 0.1}, {"unwanted_trip_prob": 0.03}
    )
    expected = {after: any_of(0.1, 0.01, 0.03, 0.03), before: any_of(0.1, 0.04, 0.03, 0.03)}
    assert_load_points(protrel.run(net), {bus: until_switched(chance) for bus, chance in expected.items()})
    assert_load_points(protrel.run(net, perfect_protection=True), {after: NEVER, before: NEVER})


def test_a_trip_splits_a_ring_bus_until_the_line_is_isolated():
    drawing = Drawing()
    corners = drawing.ring([0.0] * 4)
    drawing.ext_grid(corners[0])
    drawing.load(corners[2])
    ends = drawing.source_bus(), drawing.load_bus()
    # Both ways round from the source pass a line's corner: the load goes when both lines trip.
    drawing.line(corners[1], ends[0], **FAULTY)
    drawing.line(corners[3], ends[1], unwanted_trip_prob_from=0.2)
    assert_load_points(protrel.run(drawing.net()), dict.fromkeys([corners[2], ends[1]], until_switched(0.2)))


def breaker_and_a_half(line=None, top_busbar=None):
    """Two diameters, each with a line from a source and a load: line above load, and load above line."""
    drawing = Drawing()
    top, bottom = drawing.bus(**(top_busbar or {})), drawing.bus()
    first_line, first_load = drawing.diameter(top, bottom, [0.01, 0.02, 0.03])
    second_load, second_line = drawing.diameter(top, bottom, [0.04, 0.05, 0.06])
    drawing.line(drawing.source_bus(), first_line, **(line or {}))
    drawing.line(drawing.source_bus(), second_line, unwanted_trip_prob_to=0.07)
    drawing.load(first_load)
    drawing.load(second_load)
    return drawing.net(), first_load, second_load


def test_breaker_and_a_half_with_a_line_fault():
    net, same_diameter, other_diameter = breaker_and_a_half(line=FAULTY | {"missed_trip_prob_to": 0.1})
    # The middle breaker takes its other circuit with it; the breaker at the busbar only the busbar.
    expected = {same_diameter: until_switched(any_of(0.1, 0.02, 0.07)), other_diameter: until_switched(0.07)}
    assert_load_points(protrel.run(net), expected)


def test_breaker_and_a_half_with_a_busbar_fault():
    net, away_from_it, next_to_it = breaker_and_a_half(top_busbar=FAULTY)
    # If the first line's breaker sticks, its diameter's load is still fed over the other busbar.
    assert_load_points(protrel.run(net), {away_from_it: NEVER, next_to_it: until_switched(0.04)})


def double_busbar(top_busbar=None, line=None, coupler="CB"):
    """Each busbar has a load, a line from a source, and one of two lines to a far load."""
    drawing = Drawing()
    top, bottom, far = drawing.load_bus(**(top_busbar or {})), drawing.load_bus(), drawing.load_bus()
    drawing.switch(top, bottom, kind=coupler, stuck_prob=0.2 if coupler in ("CB", None) else None)
    drawing.line(drawing.source_bus(), drawing.bay(top), **({"missed_trip_prob": 0.1} | (line or {})))
    drawing.line(drawing.source_bus(), drawing.bay(bottom))
    drawing.line(drawing.bay(top, stuck_prob=0.03), far)
    drawing.line(drawing.bay(bottom), far, unwanted_trip_prob_from=0.05)
    return drawing.net(), top, bottom, far


@pytest.mark.parametrize("coupler", ["CB", None])
def test_double_busbar_with_a_bus_fault_and_a_stuck_coupler(coupler):
    net, top, bottom, far = double_busbar(top_busbar=FAULTY, coupler=coupler)
    # No terminal misses or trips unwantedly for a bus fault, and the far load has a line to spare.
    expected = {top: UNTIL_REPAIRED, bottom: until_switched(0.2), far: until_switched(0.2)}
    assert_load_points(protrel.run(net), expected)
    assert_load_points(protrel.run(net, perfect_protection=True), expected | {bottom: NEVER, far: NEVER})


@pytest.mark.parametrize("coupler", ["DS", "LS", "LBS"])
def test_a_coupler_that_is_no_breaker_loses_both_busbars_until_switched(coupler):
    net, top, bottom, far = double_busbar(top_busbar=FAULTY, coupler=coupler)
    assert_load_points(
        protrel.run(net), {top: UNTIL_REPAIRED, bottom: until_switched(), far: until_switched()}
    )


def test_a_coupler_confines_a_missed_trip_to_one_busbar_and_backup_does_not_fail():
    net, top, bottom, far = double_busbar(line=FAULTY)
    expected = {top: until_switched(0.1), bottom: NEVER, far: until_switched(0.1 * 0.05)}
    assert_load_points(protrel.run(net), expected)


def test_a_coupler_serves_as_the_breaker_of_a_section_with_one_branch():
    drawing = Drawing()
    section, busbar = drawing.bus(), drawing.load_bus()
    drawing.switch(section, busbar, stuck_prob=0.02)
    drawing.line(drawing.source_bus(), section, missed_trip_prob_to=0.1, **FAULTY)
    drawing.line(drawing.source_bus(), busbar)
    assert_load_points(protrel.run(drawing.net()), {busbar: until_switched(any_of(0.1, 0.02))})


@pytest.mark.parametrize("faulty_leg", range(3))
def test_a_tee_is_one_zone_with_three_terminals(faulty_leg):
    drawing = Drawing()
    source, meshed, spur, tee_point = (
        drawing.source_bus(),
        drawing.load_bus(),
        drawing.load_bus(),
        drawing.bus(),
    )
    for leg, (bus, missed) in enumerate([(source, 0.01), (meshed, 0.02), (spur, 0.04)]):
        # The figures at the tee point must count for nothing: no terminal is there.
        data = {
            "missed_trip_prob_from": missed,
            "missed_trip_prob_to": 0.9,
            "spurious_trips_per_year_to": 9.0,
        }
        drawing.line(bus, tee_point, has_breaker_to=False, **data, **(FAULTY if leg == faulty_leg else {}))
    drawing.line(source, meshed, unwanted_trip_prob_to=0.1)
    expected = {meshed: until_switched(any_of(0.01, 0.02, 0.1))}
    expected[spur] = UNTIL_REPAIRED if faulty_leg == 2 else until_switched()
    assert_load_points(protrel.run(drawing.net()), expected)


def test_a_tee_trips_unwantedly_once_through_any_of_its_terminals():
    drawing = Drawing()
    source, other, spur, tee_point = (
        drawing.source_bus(),
        drawing.load_bus(),
        drawing.load_bus(),
        drawing.bus(),
    )
    for bus, unwanted in [(source, 0.01), (other, 0.02), (spur, 0.04)]:
        drawing.line(
            bus, tee_point, has_breaker_to=False, unwanted_trip_prob_from=unwanted, unwanted_trip_prob_to=0.9
        )
    drawing.line(source, other, **FAULTY)
    expected = dict.fromkeys([other, spur], until_switched(any_of(0.01, 0.02, 0.04)))
    assert_load_points(protrel.run(drawing.net()), expected)


@pytest.mark.parametrize("faulty", ["line", "trafo"])
def test_a_transformer_feeder_answers_for_both_its_branches_at_both_terminals(faulty):
    drawing = Drawing()
    source, joint, low = drawing.source_bus(), drawing.load_bus(), drawing.load_bus(vn_kv=20.0)
    drawing.load(source)
    data = {"line": {"missed_trip_prob_from": 0.01}, "trafo": {"missed_trip_prob_lv": 0.03}}
    data[faulty] |= FAULTY
    drawing.line(source, joint, has_breaker_to=False, missed_trip_prob_to=0.9, **data["line"])
    drawing.trafo(joint, low, has_breaker_hv=False, missed_trip_prob_hv=0.9, **data["trafo"])
    drawing.trafo(source, low)
    # A load tapped off inside the zone goes with it, and comes back from the healthy side.
    expected = {
        source: until_switched(0.01),
        joint: until_switched(),
        low: until_switched(any_of(0.01, 0.03)),
    }
    assert_load_points(protrel.run(drawing.net()), expected)


def test_has_breaker_false_demotes_the_breaker_of_a_bay():
    drawing = Drawing()
    busbar = drawing.load_bus()
    drawing.line(drawing.source_bus(), drawing.bay(busbar), has_breaker_to=False, **FAULTY)
    drawing.line(drawing.source_bus(), drawing.bay(busbar))
    assert_load_points(protrel.run(drawing.net()), {busbar: until_switched()})


def test_ends_behind_the_same_drawn_breaker_are_one_terminal_with_the_mean_of_their_data():
    drawing = Drawing()
    busbar, first, second = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.load(busbar)
    shared = drawing.bay(busbar)
    drawing.line(shared, first, missed_trip_prob_from=0.1, **FAULTY)
    drawing.line(shared, second, missed_trip_prob_from=0.3)
    expected = {busbar: until_switched(0.2), first: UNTIL_REPAIRED, second: until_switched()}
    assert_load_points(protrel.run(drawing.net(), breakers="drawn"), expected)


@pytest.mark.parametrize(
    ("vn_kv", "switch_kv", "settings", "spur", "protected"),
    [
        (110.0, 110.0, {}, {}, True),
        (60.0, 60.0, {}, {}, True),
        (20.0, None, {}, {}, True),
        (20.0, 10.0, {}, {}, True),
        (20.0, 20.0, {}, {}, False),
        (20.0, 20.0, {}, {"has_breaker_from": True}, True),
        (110.0, None, {"breakers": "drawn"}, {}, False),
        (110.0, None, {"breakers": "drawn"}, {"has_breaker": True}, True),
        (110.0, None, {}, {"has_breaker": False}, False),
        (110.0, None, {}, {"has_breaker": False, "has_breaker_from": True}, True),
    ],
)
def test_where_a_breaker_is_assumed(vn_kv, switch_kv, settings, spur, protected):
    drawing = Drawing(vn_kv)
    source, near, far = drawing.source_bus(), drawing.load_bus(), drawing.load_bus()
    drawing.line(source, near, has_breaker_from=True)
    drawing.line(near, far, **FAULTY, **spur)
    if switch_kv:
        drawing.switch(drawing.source_bus(vn_kv=switch_kv), drawing.bus(vn_kv=switch_kv), kind="LBS")
    expected = {near: NEVER if protected else until_switched(), far: UNTIL_REPAIRED}
    assert_load_points(protrel.run(drawing.net(), **settings), expected)


def test_on_mv_oberrhein_a_cable_fault_interrupts_its_whole_feeder():
    net = pandapower.networks.mv_oberrhein()
    open_lines = net.switch.element[~net.switch.closed]
    graph = nx.Graph()
    for index, line in net.line.drop(open_lines).iterrows():
        graph.add_edge(line.from_bus, line.to_bus, index=index)
    busbars = set(net.trafo.lv_bus)
    breaker = net.switch[net.switch.type == "CB"].iloc[0]
    (first_bus,) = set(net.line.loc[breaker.element, ["from_bus", "to_bus"]]) - busbars
    feeder = nx.node_connected_component(graph.subgraph(set(graph) - busbars), first_bus)
    path = max(nx.shortest_path(graph.subgraph(feeder), first_bus).values(), key=len)
    cable = path[len(path) // 2], path[len(path) // 2 + 1]
    for table in (net.line, net.trafo):
        table[list(FAULTY)] = 0.0, FAULTY["repair_time_h"]
    net.line.loc[graph.edges[cable]["index"], "failure_rate_per_year"] = FAULTY["failure_rate_per_year"]
    graph.remove_edge(*cable)
    beyond = nx.node_connected_component(graph, cable[1])
    expected = {
        bus: UNTIL_REPAIRED if bus in beyond else until_switched() if bus in feeder else NEVER
        for bus in net.load.bus
    }
    assert len(set(expected.values())) == 3
    assert_load_points(protrel.run(net, perfect_protection=True), expected)
