"""What pandapower's converter loses of a CGMES model's loads and units."""

import math

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.cgmes.model import Item, Model
from protrel.files.networks.converting import warn_about_elements


def complete(net: pandapowerNet, model: Model, buses: dict[str, int], place: str) -> None:
    """Correct the net's loads and units. `buses` has the bus of each terminal."""
    for kind in ("gen", "sgen", "ext_grid"):
        _complete_units(net[kind], kind, model)
    _complete_motors(net, model)
    for converter in model.of_kind("PowerElectronicsConnection"):
        for terminal in model.terminals(converter)[:1]:
            _add_power_electronics(net, model, converter, buses[terminal.id])
    equivalents = [
        model[key]
        for kind in ("ward", "xward")
        for key in net[kind].origin_id[net[kind].in_service.fillna(False).astype(bool)]
    ]
    warn_about_elements(
        place,
        [equivalent.name for equivalent in equivalents if equivalent.number("p", 0)],
        "equivalent injections keep their scheduled power, and are neither load points nor sources",
        "Put an ext_grid in place of one that stands for a grid which can supply this one.",
    )
    # At a boundary node between two parts of the model, the converter has rightly switched both off.
    for kind in ("ward", "xward"):
        for key in net[kind].origin_id[~net[kind].in_service.fillna(True).astype(bool)]:
            model[key].fields["inService"] = "false"


def _complete_units(units: pd.DataFrame, kind: str, model: Model) -> None:
    if not len(units):
        return
    items = [model[key] for key in units.origin_id]
    units["max_p_mw"] = [_capacity_mw(model, item) for item in items]
    if kind == "ext_grid":
        return
    # The converter's flag says whether the voltage is controlled. Ours says whether the output can be.
    units["controllable"] = units.max_p_mw.notna()
    # It makes a unit of each external network but the slack.
    is_grid = pd.Series([item.kind == "ExternalNetworkInjection" for item in items], units.index)
    if is_grid.any():
        units["is_source"] = is_grid.astype("boolean").where(is_grid)
        units["failure_rate_per_year"] = np.where(is_grid, 0.0, np.nan)


def _capacity_mw(model: Model, item: Item) -> float:
    """The machines of one generating unit share its capacity. Two limits of 0 are a form left blank."""
    if item.kind == "ExternalNetworkInjection":
        return item.number("maxP") if item.number("maxP") or item.number("minP", 0) else math.nan
    unit = model.follow(item, "GeneratingUnit")
    machine_count = len(model.referring_to(unit, "SynchronousMachine", "GeneratingUnit"))
    return unit.number("maxOperatingP") / max(machine_count, 1)


def _complete_motors(net: pandapowerNet, model: Model) -> None:
    """CGMES counts what a machine draws as positive. The converter turns that sign round."""
    for row in list(net.motor.itertuples()):
        machine = model[row.origin_id]
        p_mw = machine.number("p")
        q_mvar = machine.number("q", 0)
        if p_mw < 0:
            origin = {"name": row.name, "origin_id": machine.id, "origin_class": machine.kind}
            pp.create_sgen(net, row.bus, -p_mw, -q_mvar, controllable=False, **origin)
            net.motor = net.motor.drop(row.Index)
            continue
        rated_mw = row.pn_mech_mw if row.pn_mech_mw > 0 else p_mw or 1.0
        net.motor.loc[row.Index, ["pn_mech_mw", "loading_percent"]] = [rated_mw, 100 * p_mw / rated_mw]
        net.motor.at[row.Index, "cos_phi"] = p_mw / math.hypot(p_mw, q_mvar) if p_mw else 1.0


def _add_power_electronics(net: pandapowerNet, model: Model, converter: Item, bus: int) -> None:
    """Wind, sun and batteries behind an inverter, at their scheduled power."""
    origin = {"name": converter.name, "origin_id": converter.id, "origin_class": converter.kind}
    p_mw = converter.number("p")
    q_mvar = converter.number("q", 0)
    batteries = model.referring_to(converter, "BatteryUnit", "PowerElectronicsConnection")
    if batteries or model.follow(converter, "PowerElectronicsUnit").kind == "BatteryUnit":
        pp.create_storage(net, bus, p_mw, np.nan, q_mvar, sn_mva=converter.number("ratedS"), **origin)
    else:
        pp.create_sgen(net, bus, -p_mw, -q_mvar, converter.number("ratedS"), controllable=False, **origin)
