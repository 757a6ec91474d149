import io
import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import protrel
from protrel import report
from protrel.relays import BasicEvent, FaultTree, Gate, SelfTestRelay
from protrel.report.layout import positions


@pytest.fixture
def ax():
    return Figure().add_subplot()


def bar_lengths(ax):
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    return pd.DataFrame({bars.get_label(): bars.datavalues for bars in ax.containers}, names)


def texts(ax):
    ax.figure.savefig(io.BytesIO(), format="svg")
    return [text.get_text() for text in ax.texts]


def test_energy_bars_add_up_to_the_load_points(rbts, ax):
    assert report.plot_energy(rbts, ax, top=3) is ax
    expected = rbts.load_points.ens_mwh_per_year.nlargest(3)
    assert bar_lengths(ax).sum(axis=1).to_dict() == pytest.approx(expected.rename("Bus {}".format).to_dict())
    assert ax.get_title("left").endswith("(top 3 of 5)")


def test_element_bars_add_up_to_the_system(rbts, ax):
    lengths = bar_lengths(report.plot_elements(rbts, ax))
    assert lengths.index[0] == "Line 9"
    assert lengths.to_numpy().sum() == pytest.approx(rbts.system.ens_mwh_per_year)


def test_fault_types_of_the_radial_line(rbts, ax):
    # Line 9 faults once a year, as do its two neighbours.
    expected = [1, 2 * 0.025, 2 * 0.0205, 2 * (1 - 0.0205) * (1 - 0.993**2)]
    assert bar_lengths(report.plot_fault_types(rbts, ax)).loc["Line 9"].tolist() == pytest.approx(expected)


def test_a_cut_set_counts_all_its_load_points(rbts, ax):
    rows = rbts.cut_sets[rbts.cut_sets.branches == (("line", 5), ("line", 8))]
    assert rows.bus.tolist() == [5, 6]
    length = bar_lengths(report.plot_cut_sets(rbts, ax)).energy["Line 5 + Line 8"]
    assert length == pytest.approx(rows.ens_mwh_per_year.sum())


def test_the_yearly_curve_counts_the_years_that_lose_as_much(simulated, ax):
    yearly = pd.DataFrame({"ens_mwh_per_year": [0.0, 30, 0, 10, 20]})
    curve = report.plot_yearly(replace(simulated, yearly=yearly), ax).lines[0]
    assert curve.get_xydata().tolist() == [[30, 20], [20, 40], [10, 60], [0, 60]]


def test_the_network_is_at_its_coordinates_with_the_worst_on_top(rbts, ax):
    dots = next(dots for dots in report.plot_network(rbts, ax).collections if dots.get_array() is not None)
    assert dots.get_array().tolist() == sorted(rbts.load_points.unavailability_h_per_year)
    assert dots.get_offsets()[-1].tolist() == [1, -0.5]  # bus 6 in networks/rbts/bus.csv
    assert sorted(texts(ax)) == [f"Bus {number}" for number in range(1, 7)]


@pytest.mark.parametrize("plot", [report.plot_network, report.plot_elements, report.plot_cut_sets])
def test_long_names_are_whole_and_cover_no_other_label(plot):
    net = protrel.networks.rbts()
    net.bus["name"] = [f"Upper Llanfairpwll Grid Supply Point {number}" for number in net.bus.index]
    net.line["name"] = None
    ax = plot(protrel.run(net))
    ax.figure.draw_without_rendering()
    labels = [*ax.texts, *(ax.get_yticklabels() if ax.axison else ())]
    assert len(labels) >= 6 and not any("…" in label.get_text() for label in labels)
    boxes = [Text.get_window_extent(label) for label in labels]
    boxes += [ax.get_legend().get_window_extent()] if ax.get_legend() else []
    assert not [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])]
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    pyplot.close(ax.figure)


def test_on_a_crowded_map_no_name_seems_to_be_that_of_another_bus():
    net = protrel.networks.rts79()
    net.bus["name"] = [f"Nether Stowford Waterworks {number}" for number in net.bus.index]
    ax = report.plot_network(protrel.run(net, max_order=2))
    ax.figure.draw_without_rendering()
    buses = ax.transData.transform([label.xy for label in ax.texts])
    assert len(buses) >= 22
    for own, label in enumerate(ax.texts):
        box = Text.get_window_extent(label)
        distances = np.hypot(*(buses - buses.clip(box.min, box.max)).T)
        assert distances.argmin() == own or label.arrow_patch, label.get_text()
    pyplot.close(ax.figure)


def as_drawing(graph):
    buses = pd.DataFrame({"name": None, "x": np.nan, "y": np.nan, "is_source": False}, pd.Index(list(graph)))
    return buses, pd.DataFrame(list(graph.edges), columns=["from_bus", "to_bus"]).assign(element_type="line")


def test_a_large_network_names_only_its_worst_load_points(rbts, ax):
    buses, links = as_drawing(nx.path_graph(60))
    report.plot_network(replace(rbts, _buses=buses, _links=links), ax)
    assert sorted(texts(ax)) == [f"Bus {number}" for number in range(2, 7)]


@pytest.mark.parametrize("side", [5, 25])  # with every bus as a landmark, and with some
def test_the_layout_of_a_lattice_is_a_lattice(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), ordering="sorted")
    places = positions(*as_drawing(graph))
    true = np.arange(side**2) // side + 1j * (np.arange(side**2) % side)
    distances = [np.abs(at - at[:, None]).ravel() for at in (places, true)]
    assert np.corrcoef(distances)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("given", "is_kept"),
    [({}, False), (dict.fromkeys(range(14), 0.0), False), ({bus: float(bus) for bus in range(1, 9)}, True)],
)
def test_no_two_buses_share_a_place_whatever_coordinates_are_missing(given, is_kept):
    parts = [nx.star_graph(5), nx.path_graph(4), nx.path_graph(2), nx.empty_graph(2)]
    buses, links = as_drawing(nx.disjoint_union_all(parts))
    buses["x"] = buses["y"] = pd.Series(given, dtype=float)
    places = positions(buses, links)
    assert np.sort(np.abs(places - places[:, None]), axis=1)[:, 1].min() > 0.1
    assert (places[1:9] == np.arange(1, 9) * (1 + 1j)).all() == is_kept


def test_upgrade_plots(awkward):
    axes = Figure().subplots(3)
    comparison, ranking, plan, curve = awkward[1].values()
    report.plot_comparison(comparison.assign(ens_saved_mwh_per_year=[0.0, 1, -2, 3, 0, 0]), axes[0])
    assert bar_lengths(axes[0]).iloc[:, 0].tolist() == [3, 1, 0, 0, -2]
    assert axes[0].get_xlim()[0] < -2
    best = bar_lengths(report.plot_ranking(ranking.iloc[::-1], axes[1], top=1))
    assert best.iloc[0, 0] == ranking.ens_saved_mwh_per_year.max()
    report.plot_budget_curve(curve, axes[2], plan=plan)
    assert axes[2].lines[0].get_xdata().tolist() == [0, 20, 50]
    assert axes[2].lines[-1].get_xydata().tolist() == [[30, plan.ens_saved_mwh_per_year]]


def test_only_without_an_axis_is_a_pyplot_figure_made(rbts, tmp_path):
    pyplot.close("all")
    protrel.to_html(rbts, tmp_path / "report.html")
    assert not pyplot.get_fignums()
    pyplot.switch_backend("agg")
    ax = report.plot_test_interval(SelfTestRelay(), [0.5, 2])
    assert pyplot.get_fignums() == [ax.figure.number]
    pyplot.close(ax.figure)
    years, unavailability = ax.lines[1].get_xydata()[40]
    assert unavailability == pytest.approx(SelfTestRelay(test_interval_years=years).unavailability(2))


def test_a_fault_tree_shows_its_gates_and_figures(ax):
    gates = {
        "top": Gate("or", ["pair", "vote"]),
        "pair": Gate("and", ["a", r"$\b$"]),
        "vote": Gate("atleast", ["pair", "a"], 2),
    }
    drawn = texts(report.plot_fault_tree(FaultTree(gates, {"a": 0.1, r"$\b$": 0.2}), ax))
    assert {"top\nP = 0.02", "OR", "AND", "2/2", "$\\b$\nP = 0.2", "pair\ndrawn elsewhere"} <= set(drawn)


def test_a_large_fault_tree_says_what_it_leaves_out(ax):
    events = {f"e{number}": BasicEvent(rate_per_year=0.5) for number in range(20)}
    gates = {"top": Gate("or", ["rest", *list(events)[:10]]), "rest": Gate("or", list(events)[10:])}
    drawn = texts(report.plot_fault_tree(FaultTree(gates, events, mode="spurious-trip"), ax, max_rows=5))
    assert {"top\n10 a year", "e0\n0.5 a year", "rest\n10 inputs not drawn", "7 more not drawn"} <= set(drawn)


def test_bad_arguments(rbts, ax):
    for call, remedy in (
        (lambda: report.plot_yearly(rbts, ax), "monte-carlo"),
        (lambda: report.plot_energy(rbts, ax, top=0), "1 or more"),
        (lambda: report.plot_energy(rbts, ax.figure), "one matplotlib axis"),
        (lambda: report.plot_network(rbts.load_points, ax), "protrel.run"),
        (lambda: report.plot_ranking(rbts, ax), "protrel.rank"),
        (lambda: report.plot_fault_tree(rbts, ax), "FaultTree"),
        (lambda: report.plot_test_interval(rbts, 1, ax), "SelfTestRelay"),
        (lambda: report.plot_test_interval(SelfTestRelay(), -1, ax), "0 or more"),
    ):
        with pytest.raises(protrel.InputError, match=remedy):
            call()
