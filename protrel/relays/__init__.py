"""Relay-level models that give a terminal's `Protection`. They know no grids."""
