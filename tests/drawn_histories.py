"""Outage histories drawn from known rates."""

import numpy as np
import pandapower as pp
import pandas as pd

FIRST_DAY = "2015-01-01"
LAST_DAY = "2024-12-31"
YEARS = 10


def chain_of_lines(lengths_km):
    """A 110 kV chain of lines named L0, L1, …"""
    count = len(lengths_km)
    net = pp.create_empty_network()
    pp.create_buses(net, count + 1, 110)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, count, 10)
    names = [f"L{number}" for number in range(count)]
    pp.create_lines(net, range(count), range(1, count + 1), lengths_km, "149-AL1/24-ST1A 110.0", name=names)
    return net


def draw_history(rates_per_year, repair_times_h, random):
    """Ten years of faults at random moments, with lognormal durations of these means."""
    line = np.repeat(np.arange(len(rates_per_year)), random.poisson(rates_per_year * YEARS))
    start = pd.Timestamp(FIRST_DAY) + pd.to_timedelta(random.integers(0, 3653 * 1440, len(line)), "min")
    minutes = np.maximum(60 * repair_times_h[line] * random.lognormal(-0.5, 1, len(line)), 1).round()
    return pd.DataFrame(
        {
            "name": [f"L{number}" for number in line],
            "start": start,
            "end": start + pd.to_timedelta(minutes, "min"),
        }
    )
