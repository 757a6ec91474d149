import pandapower as pp

from protrel.grid.names import Names


def test_an_element_goes_by_its_name_else_by_its_buses_else_by_its_index():
    net = pp.create_empty_network()
    pp.create_buses(net, 6, 110, name=["North", "Mill\n", "Twin", "twin", None, 12.0])
    names = ["Feed", None, None, None, None]
    pp.create_lines_from_parameters(net, [0, 0, 0, 1, 0], [1, 1, 1, 5, 4], 1, 0.1, 0.4, 10, 1, name=names)
    pp.create_gen(net, 1, 10)
    found = Names(net)
    assert [found.of("bus", bus) for bus in net.bus.index] == [
        "North", "Mill", "Twin (bus 2)", "twin (bus 3)", "bus 4", "bus “12”",
    ]  # fmt: skip
    assert [found.of("line", line) for line in net.line.index] == [
        "Feed", "North–Mill (line 1)", "North–Mill (line 2)", "line Mill–12", "line 4",
    ]  # fmt: skip
    assert found.of("gen", 0) == "gen 0 at Mill"
