"""The published results, and the calculations that reproduce them."""
