"""Weighing protection upgrades and network projects, and finding how far a result can be trusted."""
