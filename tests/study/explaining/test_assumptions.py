import pandapower as pp
import pytest

import protrel
from protrel.study.explaining.assumptions import statements
from protrel.study.explaining.wording import figure_text, money_text, percent_text


def weights(result, **more):
    found = statements(result.assumptions, result, **more)
    return {item.column: item.weight for item in found if item.weight and item.column != "load_profile"}


def test_assumptions_are_sentences_with_the_weightiest_first():
    net = pp.create_empty_network()
    source, end = pp.create_buses(net, 2, 110)
    pp.create_ext_grid(net, source)
    pp.create_load(net, end, 10)
    pp.create_line_from_parameters(net, source, end, 10, 0.1, 0.4, 10, 1)
    net.line["failure_rate_per_year"] = 2.0
    result = protrel.run(net)
    # Faults: 2 a year × the default 10 h × 10 MW. Spurious trips: 2 ends × 0.025 a year × 2 h × 10 MW.
    expected = {"repair_time_h": 200 / 201, "spurious_trips_per_year": 1 / 201, "reset_time_h": 1 / 201}
    assert list(weights(result)) == list(expected)
    assert weights(result) == pytest.approx(expected, rel=0.01)
    assert (
        "Protection misses 2.05 % of its trips (a probability of 0.0205)."
        " This holds for 2 line ends; to change it, set missed_trip_prob."
    ) in map(str, statements(result.assumptions, result))
    assert next(iter(weights(result, elasticities={"reset_time_h": -3}).items())) == ("reset_time_h", 3)


def test_a_default_for_few_elements_weighs_less():
    net = protrel.networks.rbts()
    net.line.loc[1, "repair_time_h"] = float("nan")
    net.bus.loc[3, ["failure_rate_per_year", "repair_time_h"]] = 0.01, 10.0
    found = weights(protrel.run(net))
    assert found["missed_trip_prob"] > found["repair_time_h"]
    assert "failure_rate_per_year" not in found  # bus 3's energy says nothing about the other buses


def test_figures_have_no_exponent():
    values = [0, 2e-7, 2.5e-5, -4.2e-4, 1234.56, 3e15]
    assert [figure_text(value) for value in values] == [
        "0", "negligible", "0.000025", "-0.00042", "1,235", "3,000,000,000,000,000",
    ]  # fmt: skip
    assert figure_text(2.5e-5, beside=10) == "negligible"
    assert [percent_text(share) for share in (0, 1e-5, 0.9999, 1)] == [
        "0 %",
        "under 0.1 %",
        "over 99.9 %",
        "100 %",
    ]


def test_a_currency_sign_comes_before_the_amount():
    given = [(1202474.2, "£"), (-3.5e6, "US$"), (50_000, "EUR"), (12.5, None)]
    assert [money_text(*pair) for pair in given] == ["£1,202,474", "-US$3,500,000", "50,000 EUR", "12.5"]
