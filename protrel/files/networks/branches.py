"""What the branches of several formats need once they are in the net: lengths and ratings."""

from collections.abc import Sequence

import pandas as pd
from pandapower import pandapowerNet

from protrel.files.networks.converting import warn_about_elements

NO_LIMIT_MVA = 99_999.0  # a study takes this for no limit
LEAST_LEG_PU = 1e-8  # on 1 MVA. pandapower cannot solve a star of three windings with a leg of no reactance.
_PER_KM = ["r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "g_us_per_km"]


def set_lengths(net: pandapowerNet, lengths_km: Sequence[float], place: str) -> None:
    """Give the lines their lengths where these are above 0, and keep their impedances."""
    length_km = pd.Series(lengths_km, net.line.index, dtype=float)
    is_known = length_km > 0
    warn_about_missing_lengths(net.line["name"], (~is_known).tolist(), place)
    length_km = length_km.where(is_known, 1.0)
    net.line[_PER_KM] = net.line[_PER_KM].mul(net.line.length_km / length_km, axis=0)
    net.line["length_km"] = length_km


def warn_about_missing_lengths(names: pd.Series, is_missing: Sequence[bool], place: str) -> None:
    """Where no line has a length, the study itself says so."""
    if not all(is_missing):
        finding = (
            "some lines have no length and are taken to be 1 km long, so their default fault rates are low"
        )
        remedy = "Give their failure_rate_per_year in a data table."
        warn_about_elements(place, names[list(is_missing)], finding, remedy)


def rate_impedances(net: pandapowerNet, rating_mva: Sequence[float]) -> None:
    """Make each finite rating above 0 the impedance's base, which a loading limit then marks as a rating."""
    rating = pd.Series(rating_mva, net.impedance.index, dtype=float)
    is_rated = rating.between(0, NO_LIMIT_MVA, inclusive="neither")
    factor = (rating / net.impedance.sn_mva).where(is_rated, 1.0)
    for column in net.impedance.filter(regex=r"^[rxgb]\w*_pu$"):
        net.impedance[column] *= factor if column[0] in "rx" else 1 / factor
    net.impedance["sn_mva"] = rating.where(is_rated, net.impedance.sn_mva)
    net.impedance["max_loading_percent"] = pd.Series(100.0, rating.index).where(is_rated)
