"""Where the cut set method stops. These decide what is left out, never how a term is computed.

A share is of the load point's total. A change is the largest in any load point's λ or energy, on
case2869pegase unless another network is named. `python -m tests.validation.tuning cut_sets` measures them.
"""

# The rough probabilities add this to every stage but repair and maintenance. Without it, outages of no length
# would not count, and with instant switching some load points would lose most of their λ.
SHORT_OUTAGE_H = 1.0
# A circuit counts as out with its zone if that has no more circuits than this. Without the limit, case300
# with few breakers takes four times as long, and mv_oberrhein with its ties comes out 1 % low.
MOST_MEMBERS = 4

# The outcomes of a fault: the branches of its event tree. If some likely ones do not fit, a warning says so.
LEAST_OUTCOME_PROB = 1e-5  # given the fault; 1e-7 changes nothing in a network of substations
OUTCOMES_PER_FAULT = 40  # on average, which bounds time and memory
SPARE_OUTCOMES = 300_000  # more, over all faults. Without, case1354pegase with few breakers changes by 5 %.

# The other sets of components that are tried as cuts
LARGEST_TRIED = 6  # with pairs alone, a network of substations changes by 0.3 %
LEAST_TRIED_SHARE = 1e-4  # a tenth of it takes 1.5 times as long, for a change of 0.007 %
SETS_TRIED = 100_000  # of each size. Ten times as many take twice as long, for a change of 0.04 %.
SETS_TRIED_PER_COMPONENT = 5  # besides those. Without them the change is 0.05 %.
# Large sets take longer to try, so this many edges count as one more set. With 200, case1354pegase with few
# breakers takes three times as long. It then changes by 2 %, but has the warning about outcomes anyway.
EDGES_PER_TRY = 32
# In a small network any component is tried with any other. Otherwise some change by up to 0.01 %.
MOST_COMPONENTS_OF_SMALL = 60
LEAST_TRIED_SHARE_ON_SMALL = 1e-11
SETS_TRIED_ON_SMALL = 16_000

# Terms below a share are left out. It goes up or down these steps with the work: the number of products in
# the inclusion–exclusion.
TERM_SHARES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11)
USUAL_TERM_SHARE = 1e-5  # a tenth of it gives a change of 0.03 %
CHEAP_WORK = 30_000  # with less work, smaller terms are included. That changes the RBTS by 0.007 %.
MOST_WORK = 3_000_000  # with more, fewer are. Otherwise a lattice of unreliable lines takes over 13 GB.
MOST_GROUPS_OUT = 14  # in one term. Without the limit, eight unreliable parallel circuits take twice as long.

# The terms that are attributed by themselves. The others are shared out like them.
LEAST_ATTRIBUTED_SHARE = 1e-3  # all would take 1.2 times as long, and reassign 0.008 % of the energy
ALWAYS_ATTRIBUTED = 300  # the largest. Without them, 0.02 % of the energy of the RBTS is reassigned.

# With ties, storms or maintenance the terms are good only to about 0.1 %, and cost more. Then the usual share
# is so many times higher, and CHEAP_WORK so many times lower.
COARSER = 10
# With storms or maintenance and more terms than this, so is LEAST_ATTRIBUTED_SHARE higher. That saves up to a
# fifth of the time, and reassigns 0.1 % of the energy.
MANY_TERMS = 5_000

# With storms or maintenance, each step of the time since an outage began is so much longer than the last.
AGE_GROWTH = 1.1  # 1.02 takes 2.6 times as long on case118, for a change of 0.01 %
AGE_GROWTH_FOR_MANY_SETS = 1.35  # without it, case1354pegase takes 1.8 times as long, for a change of 0.2 %
MANY_SETS = 5_000
