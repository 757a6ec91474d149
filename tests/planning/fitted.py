"""The energy of a net with upgrades written into its columns, by the brute-force sum."""

import copy

from tests import brute_force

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
