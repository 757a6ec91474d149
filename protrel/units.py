"""Conversions that every part of the model agrees on."""

HOURS_PER_YEAR = 8760.0
