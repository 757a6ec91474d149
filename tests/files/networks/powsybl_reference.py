"""pypowsybl's own DC flow, to compare with pandapower's on an imported net."""

import numpy as np
import pandapower as pp
import pytest


def solved_by_powsybl(path):
    """The network of a file, solved with all of the imbalance on the slack bus."""
    pypowsybl = pytest.importorskip("pypowsybl")
    network = pypowsybl.network.load(str(path))
    parameters = pypowsybl.loadflow.Parameters(
        distributed_slack=False, component_mode=pypowsybl.loadflow.ComponentMode.ALL_CONNECTED
    )
    assert pypowsybl.loadflow.run_dc(network, parameters)[0].status.name == "CONVERGED"
    return network


def flows_by_powsybl(network):
    """What flows into each branch at its ends, in MW, from the least to the most."""
    tables = (
        network.get_lines(),
        network.get_2_windings_transformers(),
        network.get_3_windings_transformers(),
    )
    return {
        key: sorted(flows)
        for table in tables
        for key, flows in table.filter(regex=r"^p\d$").fillna(0).iterrows()
    }


def flows_by_pandapower(net, key_column="origin_id"):
    """The same, for an imported net."""
    pp.rundcpp(net)
    return {
        net[kind].at[index, key_column]: sorted(flows)
        for kind in ("line", "trafo", "trafo3w", "impedance")
        for index, flows in net[f"res_{kind}"].filter(regex=r"^p_.*_mw$").fillna(0).iterrows()
    }


def assert_same_flows(found, expected, tolerance_mw=1e-6):
    assert any(abs(flows[0]) > 1 for flows in expected.values())
    for key, flows in expected.items():
        np.testing.assert_allclose(found[key], flows, atol=tolerance_mw, rtol=0, err_msg=key)
