"""CGMES models, of version 2.4.15 or 3.0."""
