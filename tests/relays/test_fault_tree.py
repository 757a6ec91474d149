import itertools
import math
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protrel import InputError, StudyWarning
from protrel.relays import BasicEvent, FaultTree, Gate, Protection, SelfTestRelay

EVENTS = "abcde"


@st.composite
def random_trees(draw):
    names, gates = list(EVENTS), {}
    for number in range(draw(st.integers(1, 6))):
        kind = draw(st.sampled_from(["and", "or", "atleast", "not", "xor"]))
        sizes = {"min_size": 1, "max_size": 1} if kind == "not" else {"min_size": 2, "max_size": 4}
        inputs = draw(st.lists(st.sampled_from(names[::-1]), unique=True, **sizes))
        gates[f"g{number}"] = Gate(
            kind, inputs, draw(st.integers(1, len(inputs))) if kind == "atleast" else None
        )
        names.append(f"g{number}")
    chances = {name: draw(st.sampled_from([0.3, 1e-12, 0.01, 0.9, 0, 1])) for name in EVENTS}
    return gates, chances, names[-1]


def happens(name, gates, failed):
    if name not in gates:
        return name in failed
    gate = gates[name]
    count = sum(happens(source, gates, failed) for source in gate.inputs)
    least = {"and": len(gate.inputs), "or": 1, "atleast": gate.k}
    return count >= least[gate.kind] if gate.kind in least else count % 2 == (gate.kind == "xor")


def close(expected):
    return pytest.approx(float(expected), rel=1e-11, abs=1e-100)


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@settings(derandomize=True, max_examples=120, deadline=None)
@given(random_trees())
def test_random_trees_agree_with_their_truth_tables(drawn):
    gates, chances, top = drawn
    rates = {name: 1.0 + number for number, name in enumerate(EVENTS)}
    tree = FaultTree(gates, {n: BasicEvent(chances[n], rate_per_year=rates[n]) for n in EVENTS}, top)
    states = [frozenset(s) for size in range(6) for s in itertools.combinations(EVENTS, size)]
    failing = {state for state in states if happens(top, gates, state)}

    def chance_of(chosen, **fixed):
        exact = {name: Fraction(chance) for name, chance in (chances | fixed).items()}
        return sum(math.prod(p if n in state else 1 - p for n, p in exact.items()) for state in chosen)

    minimal = {state for state in failing if not any(other < state for other in failing)}
    assert tree.probability() == close(chance_of(failing))
    assert set(tree.cut_sets()) == minimal
    assert tree.cut_set_count() == len(minimal)
    assert set(tree.cut_sets(max_order=2)) == {state for state in minimal if len(state) <= 2}
    assert tree.probability(True) == close(min(1, sum(math.prod(chances[n] for n in s) for s in minimal)))
    for name, row in tree.importance().iterrows():
        without = chance_of(failing, **{name: 0})
        assert row["birnbaum"] == close(chance_of(failing, **{name: 1}) - without)
        if chance_of(failing):
            assert row["fussell_vesely"] == close(1 - without / chance_of(failing))
    flips = {n: [s for s in states if (s in failing) != (s ^ {n} in failing)] for n in EVENTS}
    assert tree.rate_per_year() == close(sum(rates[n] * chance_of(flips[n]) for n in EVENTS))


def test_the_pure_python_library_gives_the_same(monkeypatch):
    monkeypatch.setitem(sys.modules, "dd.cudd", None)
    gates = {"top": Gate("atleast", ["a", "b", "odd"], k=2), "odd": Gate("xor", ["a", "c"])}
    tree = FaultTree(gates, {"a": 0.1, "b": 0.2, "c": 0.3})
    assert tree.probability() == close(0.1 * (1 - 0.8 * 0.3) + 0.9 * 0.2 * 0.3)


def test_a_deep_and_wide_tree_needs_no_deep_stack():
    count = 1500
    gates = {f"g{n}": Gate("or", [f"e{n}", f"g{n + 1}"]) for n in range(count)}
    gates[f"g{count}"] = Gate("or", [f"w{n}" for n in range(count)])
    tree = FaultTree(gates, {f"{kind}{n}": 1e-12 for kind in "ew" for n in range(count)})
    assert tree.probability() == close(-math.expm1(2 * count * math.log1p(-1e-12)))
    assert len(tree.cut_sets()) == 2 * count


def test_cut_sets_are_counted_and_summed_where_they_could_not_be_listed():
    gates = {f"g{n}": Gate("or", [f"a{n}", f"b{n}"]) for n in range(60)}
    tree = FaultTree(
        {"top": Gate("and", list(gates)), **gates}, {f"{x}{n}": 0.4 for x in "ab" for n in range(60)}
    )
    assert tree.cut_set_count() == 2**60
    assert tree.probability(rare_event=True) == close(0.8**60)
    assert tree.cut_sets(max_order=59) == []


def test_false_trips_of_two_relays_in_series_behind_a_condition():
    events = {
        "a": BasicEvent(mtbf_years=10, down_time_h=876),
        "b": {"model": Protection(spurious_trips_per_year=0.5, reset_time_h=87.6)},
        "armed": 0.9,
    }
    tree = FaultTree({"top": Gate("and", ["a", "b", "armed"])}, events, mode="spurious-trip")
    assert tree.protection(1).given() == {"spurious_trips_per_year": close(0.9 * (0.1 * 0.005 + 0.5 * 0.01))}


def test_a_rate_needs_events_with_rates():
    gates = {"top": Gate("or", ["a", "b"])}
    with pytest.raises(InputError, match="no event has a rate"):
        FaultTree(gates, {"a": 0.1, "b": 0.2}).rate_per_year()
    with pytest.warns(StudyWarning, match="in which no event has a rate"):
        assert FaultTree(gates, {"a": 0.1, "b": {"rate_per_year": 2}}).rate_per_year() == close(1.8)


def test_an_event_with_only_a_rate_is_not_silently_harmless():
    tree = FaultTree({"top": Gate("or", ["a", "b"])}, {"a": 0.1, "b": {"rate_per_year": 2}})
    with pytest.warns(StudyWarning, match="only a rate.*'b'"):
        assert tree.protection(1).missed_trip_prob == close(0.1)


@pytest.mark.filterwarnings("ignore:.*redundant relays gain")
def test_an_event_from_a_model_follows_the_fault_rate():
    relay = SelfTestRelay()
    tree = FaultTree({"top": Gate("and", ["a", "b"])}, {"a": relay, "b": Protection(0.5)})
    for rate in (0, 2):
        assert tree.protection(rate).missed_trip_prob == close(relay.unavailability(rate) / 2)
    with pytest.raises(InputError, match="'a' depends on the line's fault rate"):
        tree.probability()
    with pytest.raises(InputError, match="'a' says nothing of unwanted_trip_prob"):
        FaultTree(tree.gates, tree.events, mode="unwanted-trip")


def test_an_event_that_feeds_nothing_is_reported():
    with pytest.warns(StudyWarning, match="'forgotten'"):
        FaultTree({"top": Gate("or", ["a"])}, {"a": 0.1, "forgotten": 0.2})


def gate(*inputs, kind="or", **more):
    return {"kind": kind, "inputs": inputs, **more}


@pytest.mark.parametrize(
    ("gates", "event", "message"),
    [
        ({"top": gate("x"), "x": gate("y"), "y": gate("x", "relay")}, 0.1, "cycle: 'x' → 'y' → 'x'"),
        ({"top": gate("realy")}, 0.1, "gate 'top': its input 'realy' is not defined. Did you mean 'relay'"),
        ({"top": gate("relay"), "relay": gate("top")}, 0.1, "both a gate and an event"),
        ({"one": gate("relay"), "two": gate("relay")}, 0.1, "2 gates feed no other: 'one', 'two'"),
        ({"top": gate("relay", kind="atleast", k=2)}, 0.1, "gate 'top': bad k"),
        ({"top": gate("relay", "relay", kind="atleast", k=2)}, 0.1, "listed twice"),
        ({"top": {"kind": "or", "inputs": "relay"}}, 0.1, "gate 'top': bad inputs"),
        ({"top": gate("relay")}, 1.5, "event 'relay': bad probability"),
        ({"top": gate("relay")}, {"mtbf_years": 5}, "event 'relay': cannot be made from mtbf_years"),
        ({"top": gate("relay")}, {"mtbf_years": 1, "down_time_h": 9000}, "longer than the MTBF"),
        ({"top": gate("relay")}, {"mtbf_years": 5, "detection": [[0.9, 1], [0.2, 9]]}, "add up to 1.1"),
    ],
)
def test_a_bad_tree_is_refused_at_its_place(gates, event, message):
    with pytest.raises(InputError, match=message):
        FaultTree(gates, {"relay": event})


def test_redundant_relays_in_a_tree_are_a_gain_without_its_cost(recwarn):
    events = {"main": Protection(0.01), "second": Protection(0.01), "battery": 1e-4}
    FaultTree({"top": Gate("or", list(events))}, events).protection(1)
    assert not recwarn
    gates = {"top": Gate("and", ["main fails", "second"]), "main fails": Gate("or", ["main", "battery"])}
    with pytest.warns(StudyWarning, match="but not the wrong trips"):
        FaultTree(gates, events).protection(1)
