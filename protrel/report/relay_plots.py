"""The test-interval curve of a self-testing relay."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from protrel.errors import InputError, Problem
from protrel.relays.self_test import SelfTestRelay
from protrel.report import charts

_LINES = ("-", "--", "-.", ":")
_COLOURS = (charts.BLUE, charts.RED, charts.GREY, charts.ORANGE, charts.PURPLE)


def plot_test_interval(
    relay: SelfTestRelay, fault_rate_per_year: float | Iterable[float], ax: Axes | None = None
) -> Axes:
    """Unavailability by test interval, a curve for each fault rate, with the relay's own interval marked."""
    if not isinstance(relay, SelfTestRelay):
        message = f"a {type(relay).__name__} has no test-interval curve"
        raise InputError(Problem(message, "Give a SelfTestRelay.", "report"))
    rates = list(fault_rate_per_year) if isinstance(fault_rate_per_year, Iterable) else [fault_rate_per_year]
    if not rates:
        raise InputError(Problem("fault_rate_per_year is empty", "Give one rate or several.", "report"))
    curves = [relay.unavailability_curve(rate) for rate in rates]
    ax, own_years = charts.axis_for(ax), relay.test_interval_years
    for number, (rate, curve) in enumerate(zip(rates, curves, strict=True)):
        colour, line = _COLOURS[number % len(_COLOURS)], _LINES[number % len(_LINES)]
        words = f"{rate:g} fault{'s' * int(rate != 1)} a year"
        ax.plot(curve.index, curve.to_numpy(), color=colour, linestyle=line, label=words)
    own = [relay.unavailability(rate) for rate in rates]
    words = f"tested every {own_years:g} year{'s' * int(own_years != 1)}"
    ax.plot([own_years] * len(rates), own, "o", color="black", markersize=5, label=words)
    ax.set(xscale="log", yscale="log")
    ax.legend(fontsize="small")
    title = "Relay unavailability by test interval"
    return charts.finish(ax, title, "Test interval (years)", "Unavailability (share of time)")
