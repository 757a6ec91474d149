"""Tuning."""

OUTAGES_A_BATCH = 60_000
OUTAGES_A_BATCH_WITH_FLOWS = 15_000
HOURS_LIKE_AN_OUTAGE = 200  # hours of a profile that take about as long to go through
PIECES = 6  # a call of the criterion costs as much as hundreds of its rows
MOST_ORDERS = 16  # a state that recurs is looked at in up to so many random orders of its variables
