import copy
import warnings

import pandapower as pp
import pytest

import protrel


def test_a_warning_of_reading_reaches_the_result_and_is_raised_once(tmp_path):
    net = protrel.networks.rbts()
    path = tmp_path / "data.csv"
    path.write_text("element_type,name,repair_time_h,owner\nline,Line 1,12,Grid Co\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        protrel.read_data(net, path)
        result = protrel.run(copy.deepcopy(net), max_order=1)
    assert sum("owner" in str(warning.message) for warning in caught) == 1
    assert sum("owner" in message for message in result.warnings) == 1

    pp.to_json(net, tmp_path / "net.json")
    assert len(protrel.load_network(tmp_path / "net.json").line) == 9
    path.write_text("element_type,name,repair_time_h\nline,Line 1,12\n")
    protrel.read_data(net, path)
    assert not any("owner" in message for message in protrel.run(net, max_order=1).warnings)


def test_a_warning_of_an_import_reaches_the_result(tmp_path):
    (tmp_path / "bus.csv").write_text("bus,vn_kv,p_mw\n1,110,0\n2,110,5\n")
    (tmp_path / "branch.csv").write_text("from_bus,to_bus\n1,2\n")
    (tmp_path / "gen.csv").write_text("bus,max_p_mw\n1,50\n")
    with pytest.warns(protrel.StudyWarning, match="taken as 1 km long"):
        net = protrel.load_network(tmp_path)
    assert any("taken as 1 km long" in message for message in protrel.run(net).warnings)
