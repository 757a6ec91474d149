"""Comparing, ranking and planning protection upgrades."""
