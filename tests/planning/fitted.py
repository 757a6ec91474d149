"""The energy of a net with upgrades written into its columns, by the brute-force sum."""

import copy
import math

import pandapower as pp

from protrel.study.preparing import prepare
from tests import brute_force
from tests.random_networks import random_operated_network
from tests.substations import Drawing

SIDES = {"line": ("from", "to"), "trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}


def with_columns(net, upgrades):
    net = copy.deepcopy(net)
    for upgrade in upgrades:
        for side in [upgrade.side] if upgrade.side else SIDES[upgrade.element_type]:
            for name, value in upgrade.protection.given().items():
                net[upgrade.element_type].loc[upgrade.element_index, f"{name}_{side}"] = value
    return net


def energy_by_bus(net, upgrades=()):
    return brute_force.load_points(with_columns(net, upgrades)).ens_mwh_per_year


def new_line(from_bus, to_bus, **columns):
    """The change of a project that builds a line, with every figure given."""
    figures = {"failure_rate_per_year": 1.0, "repair_time_h": 10.0, "missed_trip_prob": 0.02}
    figures |= {"unwanted_trip_prob": 0.007, "spurious_trips_per_year": 0.025, "reset_time_h": 2.0}

    def change(net):
        pp.create_line_from_parameters(net, from_bus, to_bus, 50, 0.2, 1.2, 0, 0.2, **figures | columns)

    return change


def scaled(net, name, factor, only=None):
    """A copy with a given column scaled, at both ends too. `only` is one element's type and index."""
    net = copy.deepcopy(net)
    for kind in [only[0]] if only else ("line", "trafo", "trafo3w", "bus", "switch", "gen"):
        for column in (name, *(f"{name}_{side}" for side in SIDES.get(kind, ()))):
            if column in net[kind]:
                net[kind].loc[[only[1]] if only else net[kind].index, column] *= factor
    return net


def energy(net, **settings):
    """The system's energy by a separate study, without the tables that take most of its time."""
    return prepare(net, settings).solve()[0].ens_mwh_per_year.sum()


SCALED_SETTINGS = ("switching_time_h", "storms_per_year", "storm_time_h", "load_scale")


def with_factor(net, settings, name, factor, only=None):
    """The net and the settings with one column or setting scaled by hand."""
    if name in SCALED_SETTINGS:
        return net, settings | {name: factor * settings.get(name, 1)}
    return scaled(net, name, factor, only), settings


def central_difference(net, name, settings, only=None):
    changed = (with_factor(net, settings, name, factor, only) for factor in (1 / 1.01, 1.01))
    low, high = (energy(net, **settings) for net, settings in changed)
    return math.log(high / low) / math.log(1.01**2)


def operated(seed):
    """A net with every feature and its settings, and with rates by length too."""
    net, settings = random_operated_network(seed, prob_scale=3)
    net.line["failure_rate_per_km_year"] = 0.01
    net.line.loc[0, "temporary_fault_rate_per_km_year"] = 0.05
    return net, settings


def sections():
    """A source feeds each of two sections of a station by its own line. Backup that fails takes both."""
    drawing = Drawing()
    source, first, second = (drawing.bus() for _ in range(3))
    drawing.gen(source, 30, max_p_mw=100.0, slack=True)
    drawing.switch(first, second, stuck_prob=0.05)
    for section, p_mw in (first, 10), (second, 20):
        drawing.load(section, p_mw)
        drawing.line(source, section, failure_rate_per_year=1.0, repair_time_h=10.0, missed_trip_prob=0.05)
    return drawing.net()
