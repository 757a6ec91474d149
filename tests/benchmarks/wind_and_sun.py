"""RTS-GMLC under "dc", with its wind and solar plants, by both methods."""

import os
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

from tests.benchmarks.measuring import measure, part
from tests.benchmarks.workloads import study_of
from tests.files.rts_gmlc import rts_gmlc

HOURS = 8736
# At its own load the system is short for about an hour in ten years, which no simulation would confirm.
LOAD_SCALE = 1.2
YEARS = 60


@part
def wind_and_sun():
    """RTS-GMLC with a profile for each of 60 plants: do the two methods agree? Needs PROTREL_TEST_DATA."""
    source = Path(os.environ.get("PROTREL_TEST_DATA", ""), "rts-gmlc")
    if not source.is_dir():
        print(
            "Skipped: set PROTREL_TEST_DATA to a folder whose rts-gmlc/ has bus.csv, branch.csv and gen.csv."
        )
        return
    analytical = measure(rts_gmlc_study, source)
    simulated = measure(rts_gmlc_study, source, method="monte-carlo", years=YEARS)
    print(f"analytical: {analytical['seconds']:.3g} s, {analytical['mib']:.0f} MiB")
    print(f"monte-carlo, {YEARS} years: {simulated['seconds']:.3g} s, {simulated['mib']:.0f} MiB")
    for stem, unit in ("ens", "mwh_per_year"), ("lole", "h_per_year"), ("saifi", "per_year"):
        values = [found[f"{stem}_{unit}"] for found in (analytical, simulated)]
        errors = [found[f"{stem}_std_error_{unit}"] for found in (analytical, simulated)]
        both = " and ".join(f"{value:.4g} ± {error:.2g}" for value, error in zip(values, errors, strict=True))
        print(f"    {stem}_{unit}: {both}, {np.ptp(values) / np.hypot(*errors):.1f} errors apart; goal: 3")


def rts_gmlc_study(source, **settings):
    net = rts_gmlc(source)
    units = pd.read_csv(source / "gen.csv")
    plants = units[units["Unit Type"].isin(["WIND", "PV", "RTPV"])]
    for _, plant in plants.iterrows():
        pp.create_sgen(
            net, plant["Bus ID"], plant["PMax MW"], name=plant["GEN UID"], failure_rate_per_year=0.0
        )
    profiles = {"load_profile": "rts", "load_scale": LOAD_SCALE, "generation_profile": plant_profiles(plants)}
    return study_of(net, criterion="dc", **profiles, **settings)


def plant_profiles(plants):
    """Made-up weather, since the source tables have no time series. It is partly shared by all plants."""
    rng = np.random.default_rng(0)
    memory = 0.95
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(2 + len(plants), HOURS)))
    daylight = np.sin((np.arange(HOURS) % 24 - 6) / 12 * np.pi).clip(0)
    columns = {}
    for own, name, kind in zip(noise[2:], plants["GEN UID"], plants["Unit Type"], strict=True):
        weather = ndtr(0.8 * noise[int(kind == "WIND")] + 0.6 * own)
        columns[name] = weather**2 if kind == "WIND" else daylight * (0.3 + 0.7 * weather)
    return pd.DataFrame(columns)
