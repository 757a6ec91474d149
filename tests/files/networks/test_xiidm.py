import pandas as pd
import pytest

from protrel import InputError, StudyWarning, load_network
from tests.files.networks.powsybl_reference import (
    assert_same_flows,
    flows_by_pandapower,
    flows_by_powsybl,
    solved_by_powsybl,
)

pypowsybl = pytest.importorskip("pypowsybl")
pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def saved(network, folder, name="grid.xiidm"):
    (folder / name).write_text(network.save_to_string("XIIDM"), "utf-8")
    return folder / name


def balanced(network):
    """With the units at the output that a DC flow gives them, so that no slack takes any power."""
    pypowsybl.loadflow.run_dc(
        network,
        pypowsybl.loadflow.Parameters(
            component_mode=pypowsybl.loadflow.ComponentMode.ALL_CONNECTED,
            provider_parameters={"useActiveLimits": "false", "plausibleActivePowerLimit": "1e5"},
        ),
    )
    network.update_generators(pd.DataFrame({"target_p": -network.get_generators().p.fillna(0)}))
    return network


# Between them they have phase shifters, a three-winding transformer, boundary and tie lines, lines between
# unequal voltages, both kinds of HVDC link and node–breaker stations.
@pytest.mark.parametrize(
    "example",
    [
        "micro_grid_be_network",
        "four_substations_node_breaker_network",
        "eurostag_tutorial_example1_with_tie_lines_and_areas",
        "ieee300",
    ],
)
def test_dc_flows_agree_with_powsybl(tmp_path, example):
    network = getattr(pypowsybl.network, f"create_{example}")()
    network.remove_elements(network.get_shunt_compensators().index.tolist())  # its DC flow ignores them
    path = saved(balanced(network), tmp_path)
    assert_same_flows(
        flows_by_pandapower(load_network(path)), flows_by_powsybl(solved_by_powsybl(path)), 1e-3
    )


def test_switches_loads_and_limits_of_node_breaker_stations(tmp_path):
    network = pypowsybl.network.create_four_substations_node_breaker_network()
    net = load_network(saved(network, tmp_path, "grid.xml"))
    switches = network.get_switches()
    found = net.switch.set_index("origin_id").loc[switches.index]
    assert found.closed.tolist() == (~switches.open).tolist()
    assert (found["type"] == "CB").tolist() == (switches.kind == "BREAKER").tolist()
    assert net.load.set_index("name").p_mw.to_dict() == network.get_loads().p0.to_dict()
    assert net.bus["name"][net.load.bus[0]] == "S1VL1 LD1"
    assert net.bus["name"].is_unique
    assert net.gen.max_p_mw.sum() + net.sgen.max_p_mw.sum() == network.get_generators().max_p.sum()
    # The line has 931 A for good, and higher limits for a while.
    assert net.line.set_index("name").max_i_ka["LINE_S3S4"] == pytest.approx(0.931)
    assert net.dcline[["min_p_mw", "max_p_mw"]].to_numpy().tolist() == [[-300, 300]] * 2


def test_batteries_limits_and_what_is_disconnected(tmp_path):
    network = pypowsybl.network.create_eurostag_tutorial_example1_network()
    network.create_batteries(
        id="Battery", voltage_level_id="VLLOAD", bus_id="NLOAD", min_p=-8, max_p=10, target_p=3, target_q=0
    )
    network.update_lines(
        id=["NHV1_NHV2_1", "NHV1_NHV2_2"], connected1=[False, True], connected2=[False, False]
    )
    network.update_lines(id="NHV1_NHV2_1", name="Süd")
    network.update_generators(id="GEN2", connected=False, energy_source="WIND")
    limit = {"side": "ONE", "name": "", "type": "APPARENT_POWER", "value": 750.0, "acceptable_duration": -1}
    network.create_operational_limits(element_id="NHV2_NLOAD", **limit)
    network.create_extensions("substationPosition", id="P1", latitude=48.0, longitude=2.5)
    net = load_network(saved(network, tmp_path))
    assert net.storage[["p_mw", "min_p_mw", "max_p_mw"]].to_numpy().tolist() == [[-3, -10, 8]]
    assert net.line[["name", "in_service"]].to_numpy().tolist() == [["Süd", False], ["NHV1_NHV2_2", True]]
    assert net.switch[["bus", "element", "et", "closed"]].to_numpy().tolist() == [
        [net.line.to_bus[1], 1, "l", False]
    ]
    assert net.gen[["in_service", "type"]].to_numpy().tolist() == [[True, None], [False, "WP"]]
    assert net.trafo.sn_mva.tolist() == [99_999, 750]
    assert net.bus.geo[0] == '{"coordinates": [2.5, 48.0], "type": "Point"}'


@pytest.mark.parametrize(
    ("example", "message"),
    [
        ("micro_grid_be_network", "exchanges at the boundary"),
        ("dc_detailed_vsc_symmetrical_monopole_network", "DC grid is not read"),
    ],
)
def test_what_is_left_out_is_told(tmp_path, example, message):
    with pytest.warns(StudyWarning, match=message):
        load_network(saved(getattr(pypowsybl.network, f"create_{example}")(), tmp_path))


def test_a_file_that_powsybl_refuses(tmp_path):
    path = saved(pypowsybl.network.create_ieee9(), tmp_path)
    path.write_text(path.read_text().replace('nominalV="100.0"', 'nominalV="-1"'))
    with pytest.raises(InputError, match=r"cannot be read as XIIDM.*nominal voltage"):
        load_network(path)
