import pandapower as pp
import pytest

import protrel
from protrel import Project
from protrel.planning.sentences import sensitivity_sentences
from protrel.report import plot_sensitivity
from tests.planning.fitted import new_line

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
FIXED = "failure_rate_per_year"
PER_KM = "failure_rate_per_km_year"


@pytest.fixture
def net():
    """Three lines in a row with rates by length, and two busbars that can fail."""
    net = pp.create_empty_network()
    pp.create_buses(net, 4, 110)
    pp.create_ext_grid(net, 0)
    for bus in 1, 2, 3:
        pp.create_line_from_parameters(net, bus - 1, bus, 10, 0.1, 0.4, 0, 1, failure_rate_per_km_year=0.1)
        pp.create_load(net, bus, 5)
    net.bus.loc[[1, 2], [FIXED, "repair_time_h"]] = 0.5, 8.0
    return net


def left_out(net, *names, upgrades=None, **settings):
    table = protrel.uncertainty(net, dict.fromkeys(names, 1.5), upgrades, samples=1, **settings)
    return [text for text in table.attrs["warnings"] if "leaves out" in text]


def swept(net, name):
    return " ".join(
        text for text in protrel.sweep(net, name, [0.1]).attrs["warnings"] if text.startswith("The sweep")
    )


def test_an_error_factor_that_misses_the_lines_says_which_to_add(net):
    assert left_out(net, FIXED) == [
        f"The error factor of {FIXED} covers 2 busbars. It leaves out the {PER_KM} of 3 lines."
        f" To vary that too, give {PER_KM} an error factor."
    ]
    assert left_out(net, FIXED, PER_KM) == left_out(net, f"bus.{FIXED}") == left_out(net, PER_KM) == []


def test_lines_with_a_default_or_from_a_project_are_missed_too(net):
    (of_project,) = left_out(net, PER_KM, upgrades=[Project("new", new_line(0, 3))])
    assert f"leaves out the {FIXED} of 1 line" in of_project
    net.line.loc[[0, 1], PER_KM] = float("nan")
    (text,) = left_out(net, PER_KM)
    assert (
        "covers 1 line." in text and f"2 lines, given or default. To vary that too, give line.{FIXED}" in text
    )
    assert left_out(net, PER_KM, f"line.{FIXED}") == []
    assert "which 2 of the 3 lines have, given or default" in swept(net, PER_KM)


def test_temporary_faults_have_two_columns_too(net):
    net.line["temporary_fault_rate_per_km_year"] = 0.3
    (text,) = left_out(net, "temporary_fault_rate_per_year")
    assert "covers no element" in text and "give temporary_fault_rate_per_km_year an" in text


def test_units_with_a_forced_outage_rate_are_missed_where_units_count(net):
    pp.create_gen(net, 1, 5, max_p_mw=5.0, forced_outage_rate=0.1, repair_time_h=50.0)
    assert left_out(net, FIXED, PER_KM) == []
    (text,) = left_out(net, FIXED, PER_KM, criterion="capacity")
    assert "leaves out the forced_outage_rate of 1 generator." in text
    net.gen[FIXED] = 8760 / 450  # up for 450 h and down for 50
    assert left_out(net, FIXED, PER_KM, criterion="capacity") == []


def test_a_sweep_says_what_it_sets_and_what_it_passes_over(net):
    text = swept(net, FIXED)
    assert f"sets {FIXED} on 2 busbars." in text and f'sweep "line.{PER_KM}"' in text
    assert swept(net, PER_KM) == ""
    net.line.loc[0, ["maintenance_rate_per_year", "maintenance_time_h"]] = 1.0, 8.0
    assert "passes over 2 lines with no maintenance_rate_per_year" in swept(net, "maintenance_rate_per_year")
    net.line[["maintenance_rate_per_year", "maintenance_time_h"]] = 0.0, 8.0
    assert swept(net, "maintenance_rate_per_year") == ""


def test_a_sensitivity_says_what_each_row_covers(net):
    table = protrel.sensitivity(net)
    expected = {
        FIXED: "2 busbars",
        PER_KM: "3 lines",
        "repair_time_h": "3 lines and 2 busbars",
        "missed_trip_prob": "3 lines",
        "load_scale": "",
    }
    assert table.covers[list(expected)].to_dict() == expected
    text = sensitivity_sentences(table)[0]
    assert "the failure rate per km of 3 lines" in text and "the repair time," in text
    labels = {" ".join(label.get_text().split()) for label in plot_sensitivity(table).get_yticklabels()}
    assert {"failure rate of 2 busbars", "failure rate per km of 3 lines", "load"} <= labels
