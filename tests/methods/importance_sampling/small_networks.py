"""Networks for the tests of "dc", and the comparison with the exact Markov chain."""

from tests.substations import Drawing

ERRORS = {
    "failure_rate_per_year": "failure_rate_std_error_per_year",
    "unavailability_h_per_year": "unavailability_std_error_h_per_year",
    "ens_mwh_per_year": "ens_std_error_mwh_per_year",
}
# From a separate implementation of the model: network, profile, perfect protection, MWh and hours a year.
REFERENCES = [
    ("rbts", None, True, 1051.3, 85.51),
    ("rbts", None, False, 1162.8, 87.47),
    ("rbts", "rts", True, 133.1, None),
    ("rbts", "rts", False, 175.6, None),
    ("rts79", "rts", True, 1302, None),
]
# From the same: what the network adds to the capacity shortage of RTS-79 at peak, and that figure's error.
RTS79_ADDED = [(True, 128_790 - 128_717, 3), (False, 128_955 - 128_717, 4)]


def triangle(scale=1.0):
    """Two power stations and two loads, with tight lines and every kind of failure."""
    drawing = Drawing()
    station, town, city = (drawing.bus() for _ in range(3))
    drawing.load(town, 30, interruption_cost_per_mwh=2000.0)
    drawing.load(city, 50, interruption_cost_per_mwh=3000.0)
    for bus, mw in ((station, 60.0), (station, 40.0), (town, 25.0)):
        drawing.gen(bus, mw, failure_rate_per_year=8 * scale, repair_time_h=40.0)
    faults = {"failure_rate_per_year": 30 * scale, "repair_time_h": 9.0}
    drawing.line(station, town, 45, missed_trip_prob=0.1, **faults)
    drawing.line(station, city, 55, missed_trip_prob=0.05, spurious_trips_per_year=5 * scale, **faults)
    drawing.line(town, city, 25, unwanted_trip_prob=0.1, **faults)
    return drawing.net()


def power_station():
    """Only a missed trip at the station does harm: the other source is then too small."""
    drawing = Drawing()
    station = drawing.source_bus()
    city = drawing.load_bus(100)
    drawing.gen(city, 40.0, failure_rate_per_year=0.0, repair_time_h=1.0)
    drawing.line(station, city, 200)
    for _ in range(5):
        drawing.line(station, drawing.source_bus(), failure_rate_per_year=0.01, missed_trip_prob_from=1e-4)
    return drawing.net()


def assert_close(result, exact, unsampled=1e-5, largest_error=0.05):
    """Within four small errors. `unsampled` allows for what the chain or the cut sets leave out."""
    points = result.load_points
    for name, error in ERRORS.items():
        assert (abs(points[name] - exact[name]) <= 4 * points[error] + unsampled * exact[name]).all(), name
        assert (points[error] <= largest_error * exact[name]).all(), name
    lole_h = exact.attrs["lole_h_per_year"]
    system = result.system
    assert abs(system.lole_h_per_year - lole_h) <= 4 * system.lole_std_error_h_per_year + unsampled * lole_h
