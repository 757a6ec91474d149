import copy

import pandapower as pp
import pytest

import protrel
from protrel import InputError, Protection
from protrel.grid.columns import SIDES


@pytest.fixture(scope="module")
def drawn():
    """North - A - Mill 1, Mill 2 - B - South; a coupler joins the Mill's bars, and T feeds its 20 kV."""
    net = pp.create_empty_network()
    names = ["North", "Mill 1", "Mill 2", "South", "Mill 20"]
    pp.create_buses(net, 5, [110] * 4 + [20], index=[7, 3, 5, 1, 9], name=names, zone=[1, 1, 1, 2, 1])
    pp.create_switch(net, 3, 5, "b")
    pp.create_lines(net, [7, 5], [3, 1], 10, "149-AL1/24-ST1A 110.0", name=["A", "B"], index=[4, 2])
    pp.create_transformer(net, 3, 9, "25 MVA 110/20 kV", name="T")
    net.bus["substation"] = [None, "Mill", None, None, "Mill"]
    net.line["relay_type"] = ["Static", "digital"]
    net.line["relay_type_to"] = [None, "static"]
    return net


def fitted_ends(net):
    return {
        f"{row['name']} {side}"
        for kind in ("line", "trafo")
        for row in net[kind].to_dict("records")
        for side in SIDES[kind]
        if 0.5 in (row.get(f"missed_trip_prob_{side}"), row.get("missed_trip_prob"))
    }


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ({"station": "mill 2"}, {"A to", "B from", "T hv"}),
        ({"station": 5, "element_type": "line"}, {"A to", "B from"}),
        ({"station": "Mill"}, {"A to", "B from", "T hv", "T lv"}),
        ({"station": ["North", 3], "vn_kv": 110}, {"A from", "A to", "B from", "T hv"}),
        ({"vn_kv": 20}, {"T lv"}),
        ({"where": {"relay_type": "static"}}, {"A from", "A to", "B to"}),
        ({"where": {"relay_type": ["digital"], "zone": 1}}, {"B from"}),
        ({"where": {"bus.name": "South"}}, {"B to"}),
    ],
)
def test_only_the_ends_that_fit_are_written(drawn, choice, expected):
    net = copy.deepcopy(drawn)
    protrel.set_protection(net, Protection(0.5), **choice)
    assert fitted_ends(net) == expected


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"station": "Nort"}, "no bus or station.*Did you mean 'North'"),
        ({"station": 2}, "no such bus"),
        ({"vn_kv": 132}, "The net has 20, 110"),
        ({"vn_kv": "110 kV"}, "Give a number"),
        ({"where": {"relay_typ": "static"}}, "Did you mean 'relay_type'"),
        ({"where": {"relay_type": ["static", "statik"]}}, "'statik'.*It holds 'Static'"),
        ({"where": "relay_type == 'static'"}, "Map each column"),
        ({"station": "North", "vn_kv": 20}, "no branch end fits this choice of station, vn_kv"),
        ({"station": []}, "no branch end fits"),
    ],
)
def test_a_choice_that_fits_nothing_is_refused(drawn, choice, message):
    with pytest.raises(InputError, match=message):
        protrel.set_protection(drawn, Protection(0.5), **choice)
    assert not fitted_ends(drawn)


def test_a_model_is_asked_with_faults_of_every_kind(drawn):
    class Echo:
        def protection(self, fault_rate_per_year):
            return Protection(reset_time_h=fault_rate_per_year)

    net = copy.deepcopy(drawn)
    net.line["failure_rate_per_year"] = 1.0
    net.line["temporary_fault_rate_per_year"] = [2, None]
    net.line["temporary_fault_rate_per_km_year"] = [0.4, 0.1]
    net.line["common_mode_group"] = "tower"
    net.line["common_mode_rate_per_year"] = [0.5, None]
    protrel.set_protection(net, Echo())
    assert net.line.reset_time_h.tolist() == [1 + 2 + 4 + 0.5, 1 + 1 + 0.5]
    assert net.trafo.reset_time_h.tolist() == [0.02]
