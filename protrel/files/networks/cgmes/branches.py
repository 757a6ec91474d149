"""What pandapower's converter loses of a CGMES model's branches and switches."""

import cmath
import math

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.branches import rate_impedances, warn_about_missing_lengths
from protrel.files.networks.cgmes.model import Item, Model
from protrel.files.networks.converting import warn_about_elements

PHASE_TAP_CHANGERS = tuple(
    f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular")
)
# The classes that the converter does not know. Whatever interrupts a fault current is a breaker here.
_OTHER_SWITCHES = {
    "DisconnectingCircuitBreaker": "CB",
    "Recloser": "CB",
    "Fuse": "CB",
    "ProtectedSwitch": "LBS",
    "Sectionaliser": "LBS",
    "Jumper": "DS",
}


def complete(net: pandapowerNet, model: Model, buses: dict[str, int], place: str) -> None:
    """Correct the net's branches and switches. `buses` has the bus of each terminal."""
    lacks_length = [not model[key].number("length") > 0 for key in net.line.origin_id]
    warn_about_missing_lengths(net.line["name"], lacks_length, place)
    # The converter drops the sign of a series capacitor that is given as a line.
    net.line["x_ohm_per_km"] *= [math.copysign(1, model[key].number("x")) for key in net.line.origin_id]
    net.line = net.line.fillna({"r_ohm_per_km": 0.0, "c_nf_per_km": 0.0, "g_us_per_km": 0.0})
    # At a border, 380 kV may meet 400 kV. The per-unit base is then their product, as for XIIDM.
    from_kv = net.bus.vn_kv[net.line.from_bus].to_numpy()
    for column in ("r_ohm_per_km", "x_ohm_per_km"):
        net.line[column] *= from_kv / net.bus.vn_kv[net.line.to_bus].to_numpy()
    _complete_impedances(net, model, buses)
    limits_mva = [_limit_mva(net, model, buses, model[key]) for key in net.line.origin_id]
    limit_ka = np.array(limits_mva) / (math.sqrt(3) * from_kv)
    net.line["max_i_ka"] = np.where(np.isfinite(limit_ka), limit_ka.round(12), np.nan)
    _complete_switches(net, model, buses)
    _complete_transformers(net, model, buses, place)
    finding = "the DC links are taken to carry at most their scheduled power"
    warn_about_elements(place, net.dcline["name"], finding, "Set their max_p_mw if they can carry more.")


def transformer_limit_mva(model: Model, ends: list[Item]) -> float:
    """The lowest limit at these windings; inf for none."""
    terminals = [(model.follow(end, "Terminal"), end.number("ratedU")) for end in ends]
    return min(
        (model.limit_mva(terminal, kv) for terminal, kv in terminals if terminal.kind), default=math.inf
    )


def _limit_mva(net: pandapowerNet, model: Model, buses: dict[str, int], branch: Item) -> float:
    return min(model.limit_mva(end, net.bus.vn_kv.at[buses[end.id]]) for end in model.terminals(branch))


def _complete_impedances(net: pandapowerNet, model: Model, buses: dict[str, int]) -> None:
    for row in list(net.impedance[net.impedance.xft_pu.isna()].itertuples()):  # it has no base voltage
        ohms = np.array([model[row.origin_id].number("r", 0), model[row.origin_id].number("x")] * 2)
        base_ohm = net.bus.vn_kv.at[row.from_bus] ** 2 / row.sn_mva
        net.impedance.loc[row.Index, ["rft_pu", "xft_pu", "rtf_pu", "xtf_pu"]] = ohms / base_ohm
    rate_impedances(net, [_limit_mva(net, model, buses, model[key]) for key in net.impedance.origin_id])


def _complete_switches(net: pandapowerNet, model: Model, buses: dict[str, int]) -> None:
    others = [switch for switch in model.of_kind(*_OTHER_SWITCHES) if len(model.terminals(switch)) == 2]
    if others:
        first, second = zip(
            *([buses[end.id] for end in model.terminals(switch)] for switch in others), strict=True
        )
        rows = pp.create_switches(
            net, list(first), list(second), "b", name=[switch.name for switch in others]
        )
        net.switch.loc[rows, "type"] = [_OTHER_SWITCHES[switch.kind] for switch in others]
        net.switch.loc[rows, "origin_id"] = [switch.id for switch in others]
    switches = [model[key] for key in net.switch.origin_id]
    is_usable = pd.Series([model.is_in_service(switch) for switch in switches], net.switch.index, dtype=bool)
    is_open = [switch.flag("open", switch.flag("normalOpen", False)) for switch in switches]
    net.switch["closed"] = is_usable & ~np.array(is_open, dtype=bool)
    is_out = [not switch.flag("inService", True) for switch in switches]
    if any(is_out):
        net.switch["can_close"] = pd.Series(False, net.switch.index, dtype="boolean").where(is_out)


def _complete_transformers(net: pandapowerNet, model: Model, buses: dict[str, int], place: str) -> None:
    unshifted = []
    for kind, sides in (("trafo", ("hv", "lv")), ("trafo3w", ("hv", "mv", "lv"))):
        table = net[kind]
        for index in table.index:
            ends = [model[table.at[index, f"PowerTransformerEnd_id_{side}"]] for side in sides]
            if kind == "trafo" and math.isfinite(limit_mva := transformer_limit_mva(model, ends)):
                table.at[index, "df"] = limit_mva / table.at[index, "sn_mva"]
            for side, end in zip(sides, ends, strict=True):
                for changer_kind in PHASE_TAP_CHANGERS:
                    for changer in model.referring_to(end, changer_kind, "TransformerEnd"):
                        if not _apply_phase_tap(table, index, side, *_phase_tap(model, changer, end)):
                            unshifted.append(table.at[index, "name"])
                # The converter takes the other two windings out with a disconnected one.
                if kind == "trafo3w" and not model.follow(end, "Terminal").flag("connected", True):
                    pp.create_switch(net, buses[end.text("Terminal")], index, "t3", closed=False, type="DS")
    warn_about_elements(place, unshifted, "some phase shifters lack data, and are taken to shift nothing")


def _phase_tap(model: Model, changer: Item, end: Item) -> tuple[complex, float]:
    """The factors on the winding's voltage and on the reactance, at the present step (IEC 61970-301)."""
    step = changer.number("step", changer.number("normalStep"))
    if changer.kind == "PhaseTapChangerTabular":
        table = model.follow(changer, "PhaseTapChangerTable")
        points = model.referring_to(table, "PhaseTapChangerTablePoint", "PhaseTapChangerTable")
        point = next((point for point in points if point.number("step") == step), Item())
        ratio = cmath.rect(point.number("ratio", 1), math.radians(point.number("angle")))
        return ratio, 1 + point.number("x", 0) / 100

    def ratio_at(position: float) -> complex:
        steps = position - changer.number("neutralStep")
        boost = steps * changer.number("voltageStepIncrement") / 100
        if changer.kind == "PhaseTapChangerAsymmetrical":
            return 1 + cmath.rect(boost, math.radians(changer.number("windingConnectionAngle")))
        if changer.kind == "PhaseTapChangerSymmetrical":
            return cmath.rect(1, 2 * math.atan(boost / 2))
        return cmath.rect(1, math.radians(steps * changer.number("stepPhaseShiftIncrement")))

    def series_winding_share(angle_rad: float) -> float:
        if changer.kind != "PhaseTapChangerAsymmetrical":
            return math.sin(angle_rad / 2)
        winding_rad = math.radians(changer.number("windingConnectionAngle"))
        return math.tan(angle_rad) / (math.sin(winding_rad) - math.tan(angle_rad) * math.cos(winding_rad))

    # The reactance grows from xMin to xMax with the square of the series winding that is in use.
    ratio = ratio_at(step)
    widest_rad = max(cmath.phase(ratio_at(changer.number(name))) for name in ("lowStep", "highStep"))
    least_ohm = changer.number("xMin", end.number("x"))
    most_ohm = changer.number("xMax")
    if not (widest_rad > 0 and 0 < least_ohm <= most_ohm and end.number("x") > 0):
        return ratio, 1.0
    share = (series_winding_share(cmath.phase(ratio)) / series_winding_share(widest_rad)) ** 2
    return ratio, (least_ohm + (most_ohm - least_ohm) * share) / end.number("x")


def _apply_phase_tap(table: pd.DataFrame, index: int, side: str, ratio: complex, x_factor: float) -> bool:
    """False if the model leaves the ratio unknown."""
    if cmath.isnan(ratio):
        return False
    table.at[index, f"vn_{side}_kv"] *= abs(ratio)
    degree = math.degrees(cmath.phase(ratio))
    if "shift_degree" in table:
        table.at[index, "shift_degree"] += degree if side == "hv" else -degree
        vk_percent, vkr_percent = table.loc[index, ["vk_percent", "vkr_percent"]]
        x_percent = math.sqrt(max(vk_percent**2 - vkr_percent**2, 0)) * x_factor
        table.at[index, "vk_percent"] = math.copysign(math.hypot(x_percent, vkr_percent), vk_percent)
    elif side == "hv":
        table.loc[index, ["shift_mv_degree", "shift_lv_degree"]] += degree
    else:
        table.at[index, f"shift_{side}_degree"] -= degree
    return True
