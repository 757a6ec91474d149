import copy
import warnings

import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import Protection, StudyWarning, Upgrade
from protrel.relays import CheckedRelay, SelfTestRelay, Terminal, vote
from tests.drawn_histories import chain_of_lines

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

RELAY = SelfTestRelay()
PAIR = vote(1, [RELAY, RELAY], otherwise=Protection(0.02, 0.007, 0.025, 2))


@pytest.fixture(scope="module")
def rbts():
    return protrel.networks.rbts()


@pytest.fixture
def net(rbts):
    return copy.deepcopy(rbts)


def warned_of(net, model):
    with warnings.catch_warnings(record=True, action="always") as caught:
        protrel.compare(net, [Upgrade("new", model)])
    text = " ".join(str(warning.message) for warning in caught)
    return {word for word in ("overstated", "without its Terminal") if word in text}


def test_a_base_from_a_log_is_a_field_figure(net):
    rows = [(day, "Line 2", "fault") for day in pd.date_range("2024-01-01", periods=100)]
    rows.append(("2024-01-01", "Line 2", "missed trip"))
    protrel.fit_log(net, pd.DataFrame(rows, columns=["date", "line", "event"]))
    assert warned_of(net, Terminal(RELAY)) == {"overstated"}
    assert warned_of(net, Protection(1e-4)) == set()


def test_a_base_from_a_model_is_known_as_one_until_it_is_overwritten(net, tmp_path):
    protrel.set_protection(net, Terminal(CheckedRelay(720)))
    pp.to_json(net, tmp_path / "net.json")
    assert warned_of(protrel.load_network(tmp_path / "net.json"), Terminal(PAIR)) == set()
    assert warned_of(net, PAIR) == {"without its Terminal"}
    protrel.set_protection(net, Protection(0.01))
    assert warned_of(net, Terminal(PAIR)) == {"overstated"}


@pytest.mark.parametrize("model", [RELAY, PAIR])
def test_a_bare_relay_is_warned_of_when_it_is_fitted(net, model):
    with pytest.warns(StudyWarning, match="without its Terminal"):
        protrel.set_protection(net, model)
    with warnings.catch_warnings(action="error"):
        protrel.set_protection(net, Terminal(model))


@pytest.mark.parametrize("is_in_bay", [False, True])
def test_a_breaker_in_the_model_and_in_the_drawing_is_warned_of(is_in_bay):
    net = chain_of_lines([10, 10])
    pp.create_load(net, 1, 5)  # so that line 0 has a breaker of its own there
    if is_in_bay:
        net.line.loc[1, "from_bus"] = bay = pp.create_bus(net, 110)
        pp.create_switch(net, 1, bay, "b", type="CB")
    else:
        pp.create_switch(net, 1, 1, "l", type="CB")

    def warns(model, *end):
        with warnings.catch_warnings(record=True, action="always") as caught:
            protrel.set_protection(net, model, "line", *end)
        return any("counts twice" in str(warning.message) for warning in caught)

    assert not warns(Terminal(RELAY), 1, "from")
    net.switch["stuck_prob"] = 0.001
    assert warns(Terminal(RELAY), 1, "from")
    assert not warns(Terminal(RELAY), 1, "to")
    assert not warns(Terminal(RELAY), 0)
    assert not warns(Terminal(RELAY, breaker_prob=0), 1, "from")
