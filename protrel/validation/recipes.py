"""The calculations that a reproduction case can name. Each takes its inputs and gives figures by name."""

import calendar
import warnings
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from typing import Any

import pandas as pd
from pandapower import pandapowerNet
from scipy.optimize import brentq

import protrel
from protrel import networks, relays
from protrel.bundled import bundled_folder
from protrel.errors import StudyWarning
from protrel.files.study_file import read_study
from protrel.relays.chance import at_least_once
from protrel.study.result import Result
from protrel.units import HOURS_PER_YEAR

Figures = dict[str, float]

_PER_MILLION = 1e6
_INDICES = {
    "failures a year": "failure_rate_per_year",
    "outage time, h": "outage_time_h",
    "hours a year": "unavailability_h_per_year",
}


def _self_test(fault_rates_per_year: list[float], **parameters: Any) -> Figures:
    relay = relays.SelfTestRelay(**parameters)
    return {f"{rate:g} faults a year": relay.unavailability(rate) for rate in fault_rates_per_year}


def _best_test_interval(fault_rate_per_year: float, mtbfs_years: list[float]) -> Figures:
    figures = {}
    for mtbf in mtbfs_years:
        relay = relays.SelfTestRelay(mtbf)
        with warnings.catch_warnings(action="ignore", category=StudyWarning):  # "as long as allowed"
            best = relay.best_test_interval_years(fault_rate_per_year)
        figures[f"MTBF {mtbf:g} years"] = relay.unavailability_curve(fault_rate_per_year, [best]).iloc[0]
        figures[f"best interval, MTBF {mtbf:g} years"] = best
    return figures


def _fault_tree(gates: dict[str, Any], events: dict[str, Any]) -> Figures:
    return {"probability": relays.FaultTree(gates, events).probability(rare_event=True)}


def _pilot(reach: float, resistive_share: float, schemes: dict[str, Any]) -> Figures:
    coverage = relays.zone1_coverage(reach, resistive_share)
    figures = {"Zone 1 coverage": coverage}
    for name, parameters in schemes.items():
        for label, covered in ((name, 0), (f"{name}, Zone 1", coverage)):
            figures[label] = _PER_MILLION * relays.PilotScheme(**parameters).slow_clearing_prob(covered, True)
    return figures


def _digital_substation(**parameters: Any) -> Figures:
    module = relays.DigitalSubstation(**parameters)
    return {
        **{f"model {model}, failures a year": module.blocks[model].failure_rate_per_year for model in "abc"},
        "P4(1)": module.relaying_unavailability(),
        "P4(2)": module.trip_circuit_unavailability(),
        "module unavailability": module.unavailability(),
        "module failures a year": module.failure_rate_per_year(),
    }


def _schemes(missed_trip_prob: float, unwanted_trip_prob: float) -> Figures:
    def figures_of(scheme: str, missed: float, unwanted: float) -> dict[str, float]:
        relay = relays.Protection(missed, unwanted, spurious_trips_per_year=0, reset_time_h=0)
        return relays.redundancy_schemes(relay)[scheme].protection(1.0).given()

    def break_even(scheme: str, figure: str) -> float:
        return float(brentq(lambda q: figures_of(scheme, q, q)[figure] - q, 0.01, 0.99))

    pair = figures_of("A", missed_trip_prob, unwanted_trip_prob)
    return {
        "two in AND, q_fail": pair["missed_trip_prob"],
        "two in AND, q_nons": pair["unwanted_trip_prob"],
        "C improves both below": min(break_even("C", f"{mode}_trip_prob") for mode in ("missed", "unwanted")),
        "D improves both below": min(break_even("D", f"{mode}_trip_prob") for mode in ("missed", "unwanted")),
    }


def _unreliability(expected_failures: list[float]) -> Figures:
    return {f"{count:g} failures expected": at_least_once(count) for count in expected_failures}


def _operating_log(year: int, counts: list[list[Any]]) -> Figures:
    rows = [
        (date(year, month, 1 + number % 28), line, event, faulted_line)
        for month, line, event, faulted_line, count in counts
        for number in range(count)
    ]
    table = pd.DataFrame(rows, columns=["date", "line", "event", "faulted_line"])
    with warnings.catch_warnings(action="ignore", category=StudyWarning):  # the days are made up, and repeat
        log = relays.OperatingLog(table, date(year, 1, 1), date(year, 12, 31))
    figures = {f"system, {column}": value for column, value in log.system().items()}
    for line, row in log.by_line().iterrows():
        figures |= {f"line {line}, {column}": value for column, value in row.items()}
    for month, row in log.by_month().iterrows():
        name = calendar.month_name[month]
        figures[f"{name}, Q_nons"] = row["Q_nons"]
        figures[f"{name}, nonselective"] = row["unwanted_trips"] + row["spurious_trips"]
    return figures


def _study(net: pandapowerNet, settings: dict[str, Any]) -> Result:
    # What the study assumes is what the case says; a warning of each default would bury the table.
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        return protrel.run(net, **settings)


def _branches(network: str) -> Figures:
    return {
        f"{element_type} {index}, {label}": row[column]
        for (element_type, index), row in _study(protrel.load_network(network), {}).branches.iterrows()
        for label, column in _INDICES.items()
    }


def _load_point(network: str, bus: int, **settings: Any) -> Figures:
    row = _study(protrel.load_network(network), settings).load_points.loc[bus]
    return {label: row[column] for label, column in _INDICES.items()} | {
        "MWh a year": row["ens_mwh_per_year"]
    }


def _capacity(network: str, year_h: float, derated: bool = False, **settings: Any) -> Figures:
    net = networks.rts79(derated=True) if derated else protrel.load_network(network)
    system = _study(net, settings).system
    indices = {"loss of load, h": "lole_h_per_year", "energy not supplied, MWh": "ens_mwh_per_year"}
    return {label: system[column] * year_h / HOURS_PER_YEAR for label, column in indices.items()}


def _feeders(without: Sequence[str] = (), transformer_outage_h: float | None = None) -> Figures:
    """The RBTS Bus 2 feeders. `without` holds the first words of the names of switches to leave out."""
    return _feeder_figures(tuple(without), transformer_outage_h)


@cache  # several cases compare figures of one study
def _feeder_figures(without: tuple[str, ...], transformer_outage_h: float | None) -> Figures:
    study = read_study(bundled_folder("cases") / "rbts-feeders.toml")
    net = study.net
    net.switch = net.switch[~net.switch["name"].str.startswith(without)]
    if transformer_outage_h is not None:
        net.trafo["repair_time_h"] = transformer_outage_h
    result = _study(net, study.settings)
    figures = {
        "energy not supplied, MWh": result.system["ens_mwh_per_year"],
        "SAIFI, a year": result.system["saifi_per_year"],
        "SAIDI, h a year": result.system["saidi_h_per_year"],
    }
    for bus, row in result.load_points.iterrows():
        figures |= {f"load point {bus}, {label}": row[column] for label, column in _INDICES.items()}
    return figures


RECIPES: dict[str, Callable[..., Figures]] = {
    "self-test": _self_test,
    "best-test-interval": _best_test_interval,
    "fault-tree": _fault_tree,
    "pilot": _pilot,
    "digital-substation": _digital_substation,
    "schemes": _schemes,
    "unreliability": _unreliability,
    "operating-log": _operating_log,
    "branches": _branches,
    "load-point": _load_point,
    "capacity": _capacity,
    "feeders": _feeders,
}
