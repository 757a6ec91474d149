"""Who loses what in a given state. It knows no probabilities."""
