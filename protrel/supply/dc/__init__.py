"""The criterion "dc": what the cheapest DC dispatch within all ratings has to shed."""

from protrel.supply.dc.criterion import DirectCurrent

__all__ = ["DirectCurrent"]
