"""Plots, the HTML page and exported tables."""
