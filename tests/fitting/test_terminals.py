import copy
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import InputError, Protection, relays

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

FAULT_RATES = np.array([1.5, 5, 4, 1, 1, 1.5, 5, 1, 1])  # of the RBTS's lines, as published
INDICES = ["failure_rate_per_year", "unavailability_h_per_year", "ens_mwh_per_year"]


@pytest.fixture(scope="module")
def rbts():
    return protrel.networks.rbts()


@pytest.fixture
def net(rbts):
    return copy.deepcopy(rbts)


@pytest.fixture(scope="module")
def with_defaults(rbts):
    return protrel.run(copy.deepcopy(rbts)).load_points[INDICES].to_numpy()


class ByFaultRate:
    def protection(self, fault_rate_per_year):
        return Protection(missed_trip_prob=fault_rate_per_year / 100)


def at_end(net, name, side, element_type="line"):
    """What the manual says a study reads: the suffixed column, else the plain one."""
    columns = net[element_type].reindex(columns=[f"{name}_{side}", name])
    return columns.iloc[:, 0].fillna(columns.iloc[:, 1]).fillna(-1).tolist()


def test_a_model_is_asked_with_each_branchs_whole_fault_rate(net):
    net.line.loc[9, ["failure_rate_per_km_year", "length_km"]] = 0.02, 50
    protrel.set_protection(net, ByFaultRate())
    assert at_end(net, "missed_trip_prob", "to") == pytest.approx([*FAULT_RATES[:8] / 100, 0.02])


def test_only_the_chosen_ends_and_the_given_figures_change(net):
    protrel.set_protection(net, Protection(0.1, 0.2), "line", [1, 2])
    protrel.set_protection(net, Protection(missed_trip_prob=1e-12), "line", np.int64(2), "to")
    assert at_end(net, "missed_trip_prob", "from")[:3] == [0.1, 0.1, -1]
    assert at_end(net, "missed_trip_prob", "to")[:3] == [0.1, 1e-12, -1]
    assert at_end(net, "unwanted_trip_prob", "to")[:3] == [0.2, 0.2, -1]


def test_a_later_fit_of_both_ends_replaces_that_of_one(net):
    protrel.set_protection(net, Protection(0.3), side="to")
    protrel.set_protection(net, Protection(0.1), "line", 2)
    assert at_end(net, "missed_trip_prob", "to")[:3] == [0.3, 0.1, 0.3]
    assert at_end(net, "missed_trip_prob", "from")[:3] == [-1, 0.1, -1]


def test_none_means_every_type_of_branch_that_has_the_side(net):
    pp.create_transformer(net, 6, pp.create_bus(net, 20), "25 MVA 110/20 kV")
    protrel.set_protection(net, Protection(0.1))
    protrel.set_protection(net, Protection(0.2), side="lv")
    assert [at_end(net, "missed_trip_prob", side, "trafo") for side in ("hv", "lv")] == [[0.1], [0.2]]
    assert at_end(net, "missed_trip_prob", "to") == [0.1] * 9
    with pytest.raises(InputError, match="Give element_type too"):
        protrel.set_protection(net, Protection(0.3), element_index=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Protection(0.1), "lines"), "Did you mean 'line'"),
        ((Protection(0.1), "line", [1, 10]), "row 10: there is no such line"),
        ((Protection(0.1), "line", True), "no such line"),
        ((Protection(0.1), "line", 1, "hv"), "no side 'hv'"),
        ((0.1,), "cannot stand for a terminal"),
        ((relays.SelfTestRelay,), "Call it first"),
        ((SimpleNamespace(protection=lambda rate: 0.1),), "did not return a Protection"),
    ],
)
def test_bad_input_leaves_the_net_alone(net, rbts, arguments, message):
    with pytest.raises(InputError, match=message):
        protrel.set_protection(net, *arguments)
    assert net.line.equals(rbts.line)


def down(hours_per_year):
    return hours_per_year / (8760 + hours_per_year)


def log():
    rows = [("2024-03-01", "Line 9", "fault"), ("2024-03-01", "Line 9", "missed trip")]
    rows += [(f"2024-0{month}-01", "Line 9", "fault") for month in (4, 5, 6)]
    rows += [("2024-07-01", "Line 9", "spurious trip")]
    return relays.OperatingLog(
        pd.DataFrame(rows, columns=["date", "line", "event"]), "2024-01-01", "2024-12-31"
    )


RELAY = relays.SelfTestRelay()
SELF_TEST = np.array([RELAY.unavailability(rate) for rate in FAULT_RATES])  # the model has tests of its own
HARDWARE_WORKS = (1 - 300e-6) * (1 - 60e-6) * (1 - 50e-6)
COMPONENTS = ("instrument_transformer", "link", "merging_unit", "ied", "process_bus", "breaker_controller")
EITHER = {"top": relays.Gate("or", ["a", "b"])}
MODELS = {
    "self-test": (lambda: RELAY, {"missed_trip_prob": SELF_TEST}),
    "terminal": (lambda: relays.Terminal(RELAY), {"missed_trip_prob": 1 - (1 - SELF_TEST) * HARDWARE_WORKS}),
    "checked": (lambda: relays.CheckedRelay(800), {"missed_trip_prob": 1 - (1 - np.exp(-0.1)) / 0.1}),
    "tree with a model": (
        lambda: relays.FaultTree(EITHER, {"a": 0.01, "b": RELAY}),
        {"missed_trip_prob": 1 - 0.99 * (1 - SELF_TEST)},
    ),
    "tree of false trips": (
        lambda: relays.FaultTree(EITHER, {e: {"rate_per_year": 0.2} for e in "ab"}, mode="spurious-trip"),
        {"spurious_trips_per_year": 0.4},
    ),
    "pilot": (
        relays.PilotScheme,
        {"missed_trip_prob": 1 - (1 - 300e-6) * (1 - 50e-6) * (1 - 10e-6) ** 6 * (1 - 100e-6) ** 2},
    ),
    "digital substation": (
        lambda: relays.DigitalSubstation(
            2, 48, rates_per_year=dict.fromkeys((*COMPONENTS, "power_supply"), 1)
        ),
        {"missed_trip_prob": 1 - (1 - down(5 * 48) * down(10 * 48)) * (1 - down(48) ** 2)},
    ),
    "vote": (
        lambda: relays.vote(1, [Protection(0.1, 0.01, 0.2, 3)] * 2),
        {
            "missed_trip_prob": 0.01,
            "unwanted_trip_prob": 0.0199,
            "spurious_trips_per_year": 0.4 * (1 - 0.6 / 8760),
            "reset_time_h": 3.0,
        },
    ),
    "log": (log, {"missed_trip_prob": 1.5 / 9, "spurious_trips_per_year": 1.5 / 2}),
}


def assert_same_load_points(fitted, typed, columns, with_defaults):
    for name, values in columns.items():
        typed.line[name] = values
    found, expected = (protrel.run(one).load_points[INDICES].to_numpy() for one in (fitted, typed))
    assert found == pytest.approx(expected, rel=1e-9)
    assert found != pytest.approx(with_defaults, rel=1e-2)


@pytest.mark.parametrize(("make", "columns"), MODELS.values(), ids=MODELS)
def test_a_fitted_model_gives_the_load_points_of_its_figures_as_columns(
    net, rbts, with_defaults, make, columns
):
    protrel.set_protection(net, make())
    assert_same_load_points(net, copy.deepcopy(rbts), columns, with_defaults)


def test_a_fitted_log_gives_the_load_points_of_its_figures_as_columns(net, rbts, with_defaults):
    protrel.fit_log(net, log())
    is_9 = net.line.index == 9
    # Each line's own record, plus one failure at the fleet's figure.
    columns = {
        "missed_trip_prob": (is_9 + 1) / (8 * is_9 + 9 / 1.5),
        "unwanted_trip_prob": 0.007,  # 16 chances without a failure are too few to show better
        "spurious_trips_per_year": (is_9 + 1) / (2 + 18 / 1.5),
    }
    assert_same_load_points(net, copy.deepcopy(rbts), columns, with_defaults)


def test_a_probability_of_1e_12_keeps_its_digits_in_a_study(net):
    pair = relays.vote(1, [Protection(1e-6, 0, 0, 2)] * 2)
    protrel.set_protection(net, pair)
    missed_by_neighbours = protrel.run(net).branches.loc[("line", 9), "ft3_per_year"]
    assert missed_by_neighbours == pytest.approx(2e-12, rel=1e-9, abs=0)
