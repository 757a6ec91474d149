"""The steps of a simulation, from random numbers to tallies. A batch is an unbroken run of years."""
