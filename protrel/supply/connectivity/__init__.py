"""The criterion "connectivity", and the minimal cut sets that follow from it."""
