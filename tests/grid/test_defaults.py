"""Missing data takes the documented defaults, and says so."""

import numpy as np
import pandapower as pp
import pytest

import protrel
from tests.random_networks import random_network
from tests.substations import FAULTY, FLAWLESS, Drawing


def two_buses(from_kv, to_kv):
    drawing = Drawing()
    drawing.source_bus(vn_kv=from_kv)
    drawing.load_bus(vn_kv=to_kv)
    return drawing


def own_faults(net):
    (branch,) = protrel.run(net, perfect_protection=True).branches.itertuples()
    return branch.failure_rate_per_year, branch.outage_time_h


@pytest.mark.parametrize(
    ("vn_kv", "expected"),
    [
        (200.0, (0.29 + 0.0021 * 40, 11)),
        (199.0, (0.22 + 0.0033 * 40, 10)),
        (60.0, (0.22 + 0.0033 * 40, 10)),
        (59.0, (0.065 * 40, 5)),
    ],
)
def test_a_line_takes_the_default_of_its_voltage(vn_kv, expected):
    drawing = two_buses(vn_kv, vn_kv)
    drawing.line(0, 1, length_km=40.0, **dict.fromkeys(FAULTY, np.nan))
    assert own_faults(drawing.net()) == pytest.approx(expected)


def test_a_transformer_takes_its_default():
    drawing = two_buses(110.0, 20.0)
    drawing.trafo(0, 1, **dict.fromkeys(FAULTY, np.nan))
    assert own_faults(drawing.net()) == pytest.approx((0.02, 768))


@pytest.mark.parametrize(("to_kv", "expected"), [(20.0, (0.02, 768)), (110.0, (0.22 + 0.0033, 10))])
def test_an_impedance_counts_as_a_transformer_or_as_one_km_of_line(to_kv, expected):
    net = two_buses(110.0, to_kv).net()
    pp.create_impedance(net, 0, 1, 0.01, 0.1, 100.0)
    assert own_faults(net) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("per_year", "per_km_year", "expected"), [(0.5, 0.01, 0.9), (np.nan, 0.01, 0.4), (0.5, np.nan, 0.5)]
)
def test_a_rate_per_km_adds_to_the_rate_and_either_displaces_the_default(per_year, per_km_year, expected):
    drawing = two_buses(110.0, 110.0)
    drawing.line(0, 1, length_km=40.0, failure_rate_per_year=per_year, failure_rate_per_km_year=per_km_year)
    assert own_faults(drawing.net()) == pytest.approx((expected, 10))


def test_an_ends_column_wins_and_an_empty_cell_falls_back_to_the_branchs_then_to_the_default():
    drawing = two_buses(110.0, 110.0)
    for both, from_end in [(0.1, 0.4), (0.1, np.nan), (np.nan, 0.4), (0.1, 0.0)]:
        drawing.line(0, 1, spurious_trips_per_year=both, spurious_trips_per_year_from=from_end)
    assert protrel.run(drawing.net()).branches.ft2_per_year.tolist() == pytest.approx([0.5, 0.2, 0.425, 0.1])


@pytest.mark.parametrize("column", [*FAULTY, *FLAWLESS])
def test_a_default_is_listed_when_it_is_used_and_is_an_error_when_strict(column):
    net = random_network(0, buses=3, extra_lines=2, sources=1, bus_fault_share=1.0)
    assert column not in protrel.run(net, strict=True).assumptions.to_csv()
    net.line.loc[3, net.line.columns.str.startswith(column)] = np.nan
    assert column in protrel.run(net).assumptions.to_csv()
    with pytest.raises(protrel.InputError, match=column):
        protrel.run(net, strict=True)


def test_perfect_protection_needs_no_protection_data_even_when_strict():
    net = protrel.networks.rbts()
    assert (
        "missed_trip_prob" not in protrel.run(net, perfect_protection=True, strict=True).assumptions.to_csv()
    )


def test_an_element_that_is_not_modelled_is_listed():
    net = random_network(0)
    assert "svc" not in protrel.run(net).assumptions.to_csv()
    pp.create_svc(net, 2, 1.0, -10.0, 1.0, 145.0)
    assert "svc" in protrel.run(net).assumptions.to_csv()


def test_lines_are_said_to_be_1_km_long_only_where_that_is_so():
    net = protrel.networks.rbts()
    net.line["length_km"] = [0, *[1] * 8]
    net.line["failure_rate_per_year"] = [1, *[None] * 8]
    said = [text for text in protrel.run(net, max_order=1).assumptions.assumption if "1 km long" in text]
    assert [text.lower().startswith("every line whose faults go by its length") for text in said] == [True]
