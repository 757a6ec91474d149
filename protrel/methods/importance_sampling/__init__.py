"""The analytical method for a criterion that no exact method solves, such as "dc".

Each figure is the mean of what the criterion sheds over all states. Three control variates with exact means
are taken out of it: the load that is cut off, the shortage of capacity, and what each single outage adds to
those two. The remainder is what overlapping outages add, and only that is estimated, by importance sampling
(Rubinstein and Kroese, Simulation and the Monte Carlo Method, 3rd edition, chapters 5 and 8).
"""

from protrel.methods.importance_sampling.indices import sampled_indices
from protrel.methods.importance_sampling.savings import sampled_savings

__all__ = ["sampled_indices", "sampled_savings"]
