"""NREL's RTS-GMLC source tables as a network of plain tables."""

import tempfile
from pathlib import Path

import pandas as pd

import protrel

HEADERS = {
    "bus": {"Bus ID": "bus", "Bus Name": "name", "BaseKV": "vn_kv", "MW Load": "p_mw"},
    "branch": {
        "UID": "name",
        "From Bus": "from_bus",
        "To Bus": "to_bus",
        "R": "r_pu",
        "X": "x_pu",
        "Cont Rating": "rating_mva",
        "Tr Ratio": "tap_ratio",
        "Perm OutRate": "failure_rate_per_year",
        "Duration": "repair_time_h",
    },
    "gen": {
        "GEN UID": "name",
        "Bus ID": "bus",
        "PMax MW": "max_p_mw",
        "MTTF Hr": "mttf_h",
        "MTTR Hr": "mttr_h",
    },
}


def rts_gmlc(source):
    """With the units that have outage data. Wind and photovoltaics have none, and are left out."""
    with tempfile.TemporaryDirectory() as folder:
        for name, headers in HEADERS.items():
            table = pd.read_csv(Path(source, f"{name}.csv"))[list(headers)].rename(columns=headers)
            table = table[table.mttf_h > 0] if name == "gen" else table
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        return protrel.load_network(folder)
