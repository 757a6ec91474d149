"""The arithmetic of overlapping outages behind the analytical method."""
