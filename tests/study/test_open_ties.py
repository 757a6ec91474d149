import pandapower as pp
import pytest

import protrel
from protrel.study.explaining.assumptions import statements
from tests.study.explaining.test_explain import network

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")


def with_a_spare(*lines, **more):
    """Mill's feed fails once a year for 10 h, and the spare would end that after the 2 h of switching."""
    net = network(("Feed", "North", "Mill", 1.0), ("Spare", "North", "Mill", 0), *lines, **more)
    pp.create_switch(net, 1, 1, "l", closed=False)
    return net


def about_ties(warnings):
    return [text for text in warnings if "leaves ties open" in text]


def test_open_ties_are_the_first_warning_and_the_weightiest_assumption():
    result = protrel.run(with_a_spare())
    assert "(Spare). Closing them after a fault would save about 80 % of the energy" in result.warnings[0]
    first = statements(result.assumptions, result)[0]
    assert (first.column, first.weight) == ("restoration", pytest.approx(1 - 2 / 10, rel=2e-3))


@pytest.mark.parametrize(
    "settings", [{"restoration": True}, {"restoration": False}, {"switching_time_h": 9.5}]
)
def test_no_warning_once_the_user_has_chosen_or_where_ties_save_little(settings):
    assert not about_ties(protrel.run(with_a_spare(), **settings).warnings)


def test_a_tie_that_matters_to_one_load_point_only():
    net = with_a_spare(("Spur", "North", "East", 20.0), loads=("Mill", "East"))
    result = protrel.run(net)
    assert "about 80 % of the energy that Mill loses" in result.warnings[0]
    assert result.explain("East").advice[0].startswith("A second path or a tie around Spur")
    advice = result.explain("Mill").advice[0]
    assert "already there (Spare) after outages of Feed" in advice and "restoration" in advice


def test_the_advice_names_a_tie_that_bridges_an_overlap():
    net = with_a_spare(("Other feed", "North", "Mill", 1.0))
    assert "already there (Spare)" in protrel.run(net).explain("Mill").advice[0]


def test_the_advice_names_no_tie_that_ends_on_the_faulted_busbar():
    net = with_a_spare()
    net.bus.loc[1, ["failure_rate_per_year", "repair_time_h"]] = 1.0, 50.0
    first, second = protrel.run(net).explain("Mill").advice
    assert "Spare" not in first and "Spare" in second


def test_every_kind_of_study_warns_once():
    net = with_a_spare()
    better = protrel.Protection(missed_trip_prob=0.001)

    def slower_repair(net):
        net.line["repair_time_h"] = 20.0

    projects = [protrel.Project("Slower", slower_repair)]
    tables = (
        protrel.compare(net, projects),
        protrel.rank(net, better),
        protrel.sweep(net, "switching_time_h", [1, 2]),
        protrel.sensitivity(net),
        protrel.uncertainty(net, {"repair_time_h": 2}, projects, samples=20),
    )
    assert [len(about_ties(table.attrs["warnings"])) for table in tables] == [1] * len(tables)
    assert len(about_ties(protrel.plan(net, projects, 1).warnings)) == 1
    assert "lost by being cut off" in about_ties(protrel.run(net, criterion="dc", tolerance=0.1).warnings)[0]


def test_a_new_tie_that_the_study_would_leave_open():
    def close_later(net):
        net.line["in_service"] = True

    net = with_a_spare()
    net.line.loc[1, "in_service"] = False
    (warning,) = about_ties(protrel.compare(net, [protrel.Project("Tie", close_later)]).attrs["warnings"])
    assert warning.startswith("With the project 'Tie'")
