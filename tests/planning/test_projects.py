import copy
import itertools

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import protrel
from protrel import InputError, Project, Protection, StudyWarning, Upgrade
from protrel.files.study_projects import FileChange
from protrel.planning.project_network import with_projects
from protrel.planning.project_sets import search_project_sets
from protrel.planning.scaling import LOAD_SCALE, Scaler
from protrel.study.preparing import prepare
from tests.planning.fitted import energy, energy_by_bus, new_line, with_columns
from tests.random_networks import random_network
from tests.substations import Drawing

BETTER = Protection(missed_trip_prob=0.001, unwanted_trip_prob=0.001)


def radial():
    """A source at bus 0, 10 MW at bus 1 and 20 MW beyond it at bus 2. Each line is out for 10 h a year."""
    drawing = Drawing()
    source, near, far = (drawing.bus() for _ in range(3))
    drawing.gen(source, 30, max_p_mw=100.0, slack=True, failure_rate_per_year=0.0)
    for start, end, p_mw in (source, near, 10), (near, far, 20):
        drawing.load(end, p_mw)
        drawing.line(start, end, failure_rate_per_year=1.0, repair_time_h=10.0)
    net = drawing.net()
    net.bus["name"] = ["Source", "Near", "Far"]
    return net


def test_a_saving_is_the_difference_of_two_studies_and_the_net_is_unchanged():
    net = random_network(3, buses=4, extra_lines=0, sources=1)
    before = copy.deepcopy(net)
    line = Project("line", new_line(0, 3), cost=5)
    on_it = Upgrade("on it", BETTER, "line", 3, cost=2)
    found = protrel.compare(net, {"line": line, "both": [on_it, line]})
    assert nets_equal(net, before) and set(net) == set(before)
    assert found.cost.tolist() == [0, 5, 7]
    base = energy_by_bus(net)
    line.change(before)
    for name, upgrades in {"line": [], "both": [on_it]}.items():
        saved = base - energy_by_bus(before, upgrades)
        assert found.ens_saved_mwh_per_year[name] == pytest.approx(saved.sum(), rel=1e-4)
        assert found.load_points[name].to_dict() == pytest.approx(saved.to_dict(), rel=1e-3, abs=1e-4)


def test_load_points_that_come_and_go_are_named():
    def move(net):
        net.load.loc[net.load.bus == 2, "bus"] = 0

    net = radial()
    net.bus.loc[0, ["failure_rate_per_year", "repair_time_h"]] = 0.1, 5.0
    with pytest.warns(StudyWarning) as caught:
        found = protrel.compare(net, [Project("move", move)])
    text = " ".join(str(warning.message) for warning in caught)
    assert "new load point at Source" in text and "load point at Far is removed" in text
    assert found.load_points.move[0] < 0
    assert found.load_points.move[2] == pytest.approx(protrel.run(net).load_points.ens_mwh_per_year[2])


def test_a_project_that_cuts_a_load_off_is_no_plan():
    def remove(net):
        net.line.loc[1, "in_service"] = False

    net = radial()
    with pytest.warns(StudyWarning, match="not a real one"):
        protrel.compare(net, [Project("remove", remove)])
    with pytest.warns(StudyWarning, match="cannot hold the project 'remove'"):
        assert protrel.plan(net, [Project("remove", remove)], 5).upgrades == []


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    "sampling", [{"criterion": "dc", "tolerance": 0.05}, {"method": "monte-carlo", "years": 200}]
)
def test_projects_share_their_samples(sampling):
    def rename(net):
        net.line["name"] = "renamed"

    projects = [Project("same", rename), Project("line", new_line(1, 2))]
    found = protrel.compare(radial(), projects, **sampling)
    assert found.ens_saved_mwh_per_year["same"] == pytest.approx(0, abs=1e-6)
    # The old line is out for 10 h a year, with 20 MW behind it. Protection failures move that a little.
    margin = 5 + 4 * found.ens_saved_std_error_mwh_per_year["line"]
    assert found.ens_saved_mwh_per_year["line"] == pytest.approx(200, abs=margin)


def test_two_projects_for_one_weakness_are_not_both_bought():
    projects = [Project("a", new_line(1, 2), 10), Project("b", new_line(1, 2), 11)]
    relays = Upgrade("relays", BETTER, cost=10)
    plan = protrel.plan(radial(), [*projects, relays], 21)
    assert [type(one) for one in plan.upgrades] == [Project, Upgrade]
    assert 190 < plan.ens_saved_mwh_per_year < 210
    assert "1 project and 1 upgrade" in repr(plan)


def test_projects_that_need_each_other_and_an_upgrade_on_a_new_line_are_found():
    net = radial()
    middle = pp.create_bus(net, 110)
    halves = [Project("first", new_line(0, middle), 1), Project("second", new_line(middle, 2, name="New"), 1)]
    on_new = Upgrade("relays", Protection(0, 0, 0), element_index="New", cost=1)
    plan = protrel.plan(net, [*halves, on_new], 10)
    assert {one.name for one in plan.upgrades} == {"first", "second", "relays"}
    with pytest.raises(InputError, match="no branch of this name"):
        protrel.plan(net, [halves[0], on_new], 10)


def test_projects_that_clash_are_not_combined():
    projects = [Project(name, new_line(bus, 2, index=20)) for name, bus in (("a", 0), ("b", 1))]
    with pytest.warns(StudyWarning, match="cannot hold the projects 'a' and 'b' together"):
        assert len(protrel.plan(radial(), projects, 0).upgrades) == 1


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(("seed", "objective"), [(0, "energy"), (1, "cost")])
def test_the_plan_is_the_best_of_all_affordable_sets(seed, objective):
    net = random_network(seed, buses=3, extra_lines=0, sources=1, prob_scale=5)
    rng = np.random.default_rng(seed)
    net.load["interruption_cost_per_mwh"] = 10 ** rng.uniform(1, 4, len(net.load))
    projects = [Project(f"to {bus}", new_line(0, bus), 3) for bus in (1, 2)]
    upgrades = [Upgrade(f"line {line}", BETTER, "line", line, cost=1 + line % 2) for line in range(2)]
    prices = net.load.set_index("bus").interruption_cost_per_mwh if objective == "cost" else 1
    base = (energy_by_bus(net) * prices).sum()

    def loss(chosen):
        changed = with_columns(net, [one for one in chosen if isinstance(one, Upgrade)])
        for project in (one for one in chosen if isinstance(one, Project)):
            project.change(changed)
        return (energy_by_bus(changed) * prices).sum()

    sets = (chosen for size in range(5) for chosen in itertools.combinations(projects + upgrades, size))
    best = base - min(loss(chosen) for chosen in sets if sum(one.cost for one in chosen) <= 6)
    plan = protrel.plan(net, projects + upgrades, 6, objective)
    saved = plan.interruption_cost_saved_per_year if objective == "cost" else plan.ens_saved_mwh_per_year
    assert saved == pytest.approx(best, rel=1e-4)
    assert saved == pytest.approx(base - loss(plan.upgrades), rel=1e-4)
    assert not any("too many" in message for message in plan.warnings)


def test_a_plan_says_when_it_could_not_try_all_sets():
    projects = [Project(f"from {bus}", new_line(bus, 2), 1) for bus in (0, 1)]
    with pytest.warns(StudyWarning, match="too many affordable sets of projects"):
        plan = protrel.plan(radial(), projects, 2, max_project_sets=3)
    assert plan.ens_saved_mwh_per_year > 490


@pytest.mark.parametrize("seed", range(5))
def test_the_search_among_many_projects_comes_close(seed):
    """Each project fixes some weaknesses, and a weakness counts once."""
    rng = np.random.default_rng(seed)
    fixes = rng.random((14, 20)) < 0.15
    worth = rng.lognormal(size=20)
    costs = rng.integers(1, 10, 14).astype(float)
    asked = []

    def savings_of(choices):
        asked.extend(choices)
        return [worth[fixes[list(choice)].any(axis=0)].sum() for choice in choices]

    search_project_sets(costs, 20, savings_of, 256)
    assert len(asked) == len(set(asked)) <= 256 and all(costs[list(one)].sum() <= 20 for one in asked)
    every = np.array(list(itertools.product([0, 1], repeat=14)))
    best = ((every[every @ costs <= 20] @ fixes > 0) @ worth).max()
    assert max(savings_of(list(asked))) >= 0.99 * best


def test_mistakes_in_a_project_are_named():
    net = radial()
    with pytest.raises(InputError, match=r"(?s)cost cannot be -1.*not a function"):
        Project("a", None, -1)
    with pytest.raises(InputError, match=r"project 'a'.*returns another net"):
        protrel.compare(net, [Project("a", copy.deepcopy)])
    with pytest.raises(InputError, match=r"project 'a'.*repair_time_h"):
        protrel.plan(net, [Project("a", new_line(1, 2, repair_time_h=-1))], 0)
    with pytest.warns(StudyWarning, match="Nothing changes"):
        protrel.compare(net, [Project("a", lambda net: None)])


def test_a_source_that_stops_at_night_is_not_taken_as_firm():
    net = radial()
    pp.create_gen(net, 2, 30, name="Sun", in_service=False)

    def switch_in(net):
        net.gen["in_service"] = True

    with pytest.raises(InputError, match="criterion 'dc'"):
        protrel.compare(
            net, [Project("sun", switch_in)], generation_profile=pd.DataFrame({"Sun": [0.0, 1.0]})
        )


def test_a_useless_project_is_not_bought():
    assert (
        protrel.plan(radial(), [Project("useless", lambda net: pp.create_bus(net, 110), 1)], 5).upgrades == []
    )


def test_a_load_curve_in_mw_does_not_undo_a_larger_load():
    def grow(net):
        net.load["p_mw"] *= 2

    curve = pd.DataFrame({"Load (MW)": [30.0, 15.0]})
    found = protrel.compare(radial(), [Project("grow", grow)], load_profile=curve).ens_mwh_per_year
    assert found.tolist() == pytest.approx(np.array([0.75, 1.5]) * energy(radial()))


def test_a_project_whose_change_the_study_ignores_is_named():
    def add_tie(net):
        new_line(0, 2)(net)
        pp.create_switch(net, 2, 2, "l", closed=False)

    def enlarge(net):
        net.gen["max_p_mw"] *= 2

    projects = [Project("tie", add_tie, 1), Project("unit", enlarge, 1), Project("line", new_line(0, 2), 1)]
    for call in (
        lambda: protrel.compare(radial(), projects),
        lambda: protrel.plan(radial(), projects, 1),
        lambda: protrel.uncertainty(radial(), {"repair_time_h": 2}, projects, samples=20),
    ):
        with pytest.warns(StudyWarning, match=r"for 'tie', 'unit'\. .*units.*ties \(set restoration\)"):
            call()
    with pytest.warns(StudyWarning, match=r"for 'unit'\. .*\"dc\"\)\.$"):
        assert protrel.compare(radial(), projects, restoration=True).ens_saved_mwh_per_year["tie"] > 0


def test_upgrades_under_a_criterion_without_a_network_are_warned_of():
    with pytest.warns(StudyWarning, match="'capacity' ignores the network"):
        protrel.rank(radial(), BETTER, criterion="capacity")


def double_the_sizes(net):
    net.load["p_mw"] *= 2
    net.gen["max_p_mw"] *= 2


def test_a_profile_in_mw_is_not_said_to_be_divided_by_a_projects_figures():
    net = radial()
    net.gen["name"] = "Plant"
    profiles = {
        "load_profile": pd.DataFrame({"Load (MW)": [30.0, 15.0]}),
        "generation_profile": pd.DataFrame({"Plant (MW)": [100.0, 80.0]}),
    }
    with pytest.warns(StudyWarning) as caught:
        protrel.compare(net, [Project("grow", double_the_sizes)], criterion="capacity", **profiles)
    text = " ".join(str(warning.message) for warning in caught)
    assert "total load, 30 MW" in text and "unit's 100 MW" in text
    assert "60 MW" not in text and "200 MW" not in text
    assert "'grow': The load profile keeps" in text and "'grow': The generation profile keeps" in text


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
def test_a_draw_of_the_load_scale_does_not_undo_a_larger_load():
    base = prepare(radial(), {"load_profile": pd.DataFrame({"Load (MW)": [30.0, 15.0]})})
    study = with_projects(base, [Project("grow", double_the_sizes)])
    drawn = Scaler(study, study.case).scaled({LOAD_SCALE: 1.1})
    assert drawn.demand.mean_mw.sum() == pytest.approx(60 * 0.75 * 1.1)


def test_a_project_on_the_faults_of_a_tie_is_told_that_they_are_ignored():
    def cable(net):
        net.line.loc[2, "failure_rate_per_year"] = 0.01

    net = radial()
    new_line(0, 2)(net)
    pp.create_switch(net, 2, 2, "l", closed=False)
    with pytest.warns(StudyWarning, match="for 'cable'. This study ignores the faults of normally open"):
        found = protrel.compare(net, [Project("cable", cable)], restoration=True)
    assert found.ens_saved_mwh_per_year["cable"] == 0


def test_a_project_of_a_study_file_that_changes_nothing_is_not_told_of_a_function():
    with pytest.warns(StudyWarning, match=r"Nothing changes\. The network already is"):
        protrel.compare(radial(), [Project("in", FileChange(None, ["line 0"], [], [], {}))])
