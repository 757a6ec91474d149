"""The method "monte-carlo": sequential simulation by state duration sampling.

See Billinton and Li, Reliability Assessment of Electric Power Systems Using Monte Carlo Methods, 1994.
A batch of years goes through history.py, timeline.py, loss_of_load.py, shares.py and tally.py in turn.
simulation.py adds the batches up until the error is small enough, and results.py makes the tables.
"""
