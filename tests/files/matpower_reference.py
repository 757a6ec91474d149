"""A MATPOWER case read by hand, and a net's figures as pandapower's power flow sees them, to compare."""

import re

import numpy as np
from pandapower.converter.pypower import to_ppc

NO_LIMIT = 99_999


def matrix(text, name):
    body = re.search(rf"^mpc\.{name}\s*=\s*\[(.*?)^\s*\]", text, re.DOTALL | re.MULTILINE)[1]
    rows = (line.split("%")[0].replace(";", " ").split() for line in body.splitlines())
    return np.array([row for row in rows if row], dtype=float)


def assert_same_case(net, text):
    """Every load, unit and branch is there, with its state, rating, reactance and phase shift."""
    buses, units, branches = (matrix(text, name) for name in ("bus", "gen", "branch"))
    assert list(net.bus.index + 1) == list(buses[:, 0])
    demand = net.load.groupby("bus").p_mw.sum().reindex(net.bus.index, fill_value=0)
    np.testing.assert_allclose(demand, buses[:, 2].clip(0))
    found = {
        unit.name: (unit.bus + 1, unit.in_service, getattr(unit, "max_p_mw", None))
        for kind in ("ext_grid", "gen", "sgen")
        for unit in net[kind].itertuples()
    }
    for number, row in enumerate(units, 1):
        assert found[f"Gen {number}"] == (row[0], row[7] > 0, row[8])
    _assert_same_branches(net, branches)


def _assert_same_branches(net, branches):
    line_mva = net.line.max_i_ka * net.bus.vn_kv[net.line.from_bus].to_numpy() * 3**0.5
    ratings = {"line": line_mva, "trafo": net.trafo.sn_mva, "impedance": net.impedance.sn_mva}
    rows = {kind: [int(name.split()[1]) - 1 for name in net[kind]["name"]] for kind in ratings}
    assert sorted(row for kind in ratings for row in rows[kind]) == list(range(len(branches)))
    for kind, rating_mva in ratings.items():
        own = branches[rows[kind]]
        assert list(net[kind].in_service) == list(own[:, 10] != 0)
        np.testing.assert_allclose(rating_mva[own[:, 5] > 0].astype(float), own[own[:, 5] > 0, 5])
        assert (rating_mva[own[:, 5] == 0] >= NO_LIMIT).all()
        net[kind]["in_service"] = True
    net.bus["in_service"] = True
    model = to_ppc(net, init="flat", trafo_model="pi", check_connectivity=False, mode="pf")["branch"].real
    own = branches[[row for kind in ratings for row in rows[kind]]]
    ends = net.bus.index.to_numpy()[model[:, :2].astype(int)] + 1
    is_turned = ends[:, 0] != own[:, 0]
    assert (np.where(is_turned[:, None], ends[:, ::-1], ends) == own[:, :2]).all()
    # The DC flow through a branch is (angle difference − shift) / (x × tap).
    np.testing.assert_allclose(
        model[:, 3] * model[:, 8], own[:, 3] * np.where(own[:, 8] == 0, 1, own[:, 8]), rtol=1e-6, atol=1e-12
    )
    np.testing.assert_allclose(model[:, 9] * np.where(is_turned, -1, 1), own[:, 9], atol=1e-9)
