"""A MATPOWER case as another reader sees it, and a net as pandapower's power flow sees it, to compare."""

import re

import numpy as np
from matpowercaseframes.reader import parse_file
from pandapower.converter.pypower import to_ppc

NO_LIMIT = 99_999


def matrix(text, name):
    return np.array(parse_file(name, re.sub(r"%.*", "", text)), dtype=float)


def assert_same_case(net, text):
    """Every load, unit and branch is there, with its kind, state, rating, reactance and phase shift."""
    buses = matrix(text, "bus")
    units = matrix(text, "gen")
    assert list(net.bus.index + 1) == list(buses[:, 0])
    assert list(net.bus.in_service) == list(buses[:, 1] != 4)
    is_load = (units[:, 8] == 0) & (units[:, 9] < 0)
    demand = dict(zip(buses[:, 0], buses[:, 2], strict=True))
    for row in units[is_load & (units[:, 7] > 0)]:
        demand[row[0]] -= row[9]
    drawn = net.load[net.load.in_service].groupby("bus").p_mw.sum()
    fed = net.sgen[net.sgen["name"].isna()].groupby("bus").p_mw.sum()
    np.testing.assert_allclose(
        drawn.sub(fed, fill_value=0).reindex(net.bus.index, fill_value=0), list(demand.values()), atol=1e-9
    )
    found = {
        unit.name: (unit.bus + 1, unit.in_service, unit.max_p_mw)
        for kind in ("ext_grid", "gen", "sgen")
        for unit in net[kind].dropna(subset="name").itertuples()
    }
    stated = {
        f"Gen {at + 1}": (row[0], row[7] > 0, row[8]) for at, row in enumerate(units) if not is_load[at]
    }
    assert found == stated
    _assert_same_branches(net, matrix(text, "branch"), dict(zip(buses[:, 0], buses[:, 9], strict=True)))


def _assert_same_branches(net, branches, bus_kv):
    line_mva = net.line.max_i_ka * net.bus.vn_kv[net.line.from_bus].to_numpy() * 3**0.5
    ratings = {"line": line_mva, "trafo": net.trafo.sn_mva, "impedance": net.impedance.sn_mva}
    rows = {kind: [int(name.split()[1]) - 1 for name in net[kind]["name"]] for kind in ratings}
    kinds = [
        "trafo" if row[8] or row[9] else "line" if bus_kv[row[0]] == bus_kv[row[1]] else "impedance"
        for row in branches
    ]
    assert rows == {kind: [row for row, found in enumerate(kinds) if found == kind] for kind in ratings}
    for kind, rating_mva in ratings.items():
        own = branches[rows[kind]]
        assert list(net[kind].in_service) == list(own[:, 10] != 0)
        is_rated = (own[:, 5] > 0) & np.isfinite(own[:, 5])
        np.testing.assert_allclose(rating_mva[is_rated].astype(float), own[is_rated, 5])
        assert (net[kind].reindex(columns=["max_loading_percent"])[is_rated] == 100).all(axis=None)
        assert (rating_mva[~is_rated] >= NO_LIMIT).all()
        net[kind]["in_service"] = True
    net.bus["in_service"] = True
    model = to_ppc(net, init="flat", check_connectivity=False, mode="pf")["branch"].real
    own = branches[[row for kind in ratings for row in rows[kind]]]
    ends = net.bus.index.to_numpy()[model[:, :2].astype(int)] + 1
    is_turned = ends[:, 0] != own[:, 0]
    assert (np.where(is_turned[:, None], ends[:, ::-1], ends) == own[:, :2]).all()
    # The DC flow through a branch is (angle difference − shift) / (x × tap).
    np.testing.assert_allclose(
        model[:, 3] * model[:, 8], own[:, 3] * np.where(own[:, 8] == 0, 1, own[:, 8]), rtol=1e-6, atol=1e-12
    )
    np.testing.assert_allclose(model[:, 9] * np.where(is_turned, -1, 1), own[:, 9], atol=1e-9)
