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
    """Draw a relay's unavailability by test interval, with its own interval marked.

    Args:
        relay: The relay.
        fault_rate_per_year: The faults that it has to clear. Several rates give a curve each.
        ax: The axis to draw on. By default, that of a new pyplot figure.

    Returns:
        The axis.

    Raises:
        InputError: An argument is not of the right kind, or a rate is negative.
    """
    if not isinstance(relay, SelfTestRelay):
        message = f"a {type(relay).__name__} has no test-interval curve"
        raise InputError(Problem(message, "Give a SelfTestRelay.", "report"))
    rates = list(fault_rate_per_year) if isinstance(fault_rate_per_year, Iterable) else [fault_rate_per_year]
    if not rates:
        raise InputError(Problem("fault_rate_per_year is empty", "Give one rate or several.", "report"))
    curves = [relay.unavailability_curve(rate) for rate in rates]
    ax = charts.axis_for(ax)
    own_years = relay.test_interval_years
    for number, (rate, curve) in enumerate(zip(rates, curves, strict=True)):
        colour = _COLOURS[number % len(_COLOURS)]
        line = _LINES[number % len(_LINES)]
        words = f"{rate:g} fault{'s' * int(rate != 1)} a year"
        ax.plot(curve.index, curve.to_numpy(), color=colour, linestyle=line, label=words)
    own = [relay.unavailability(rate) for rate in rates]
    words = f"tested every {own_years:g} year{'s' * int(own_years != 1)}"
    ax.plot([own_years] * len(rates), own, "o", color="black", markersize=5, label=words)
    ax.set(xscale="log", yscale="log")
    charts.legend_below(ax)
    title = "Relay unavailability by test interval"
    return charts.finish(ax, title, "Test interval (years)", "Unavailability (share of time)")
