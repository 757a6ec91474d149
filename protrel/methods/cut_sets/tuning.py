"""Where the cut set method stops. These decide what is left out, never how a term is computed.

A share is of the load point's total, and a move is the largest of any load point's figures. The measurements
are those of `python -m tests.validation.tuning cut_sets`, on case2869pegase unless another network is named.
"""

# Rough probabilities
SHORT_OUTAGE_H = 1.0  # is added to every outage. Without it, instant switching loses most of some rates.
# A circuit counts as out with its zone if that has no more circuits than this. Without the limit, case300
# with few breakers takes four times as long, and mv_oberrhein with its ties comes out 1 % low.
MOST_MEMBERS = 4

# The combinations of one fault's protection failures. Where they do not all fit, a warning says so.
LEAST_OUTCOME_PROB = 1e-5  # given the fault; 1e-7 moves nothing in a network of substations
OUTCOMES_PER_FAULT = 40  # on average, which bounds time and memory
SPARE_OUTCOMES = 300_000  # besides those. Without them, case1354pegase with few breakers moves by 5 %.

# The other sets of components that are tried as cuts
LARGEST_TRIED = 6  # with pairs alone, a network of substations moves by 0.3 %
LEAST_TRIED_SHARE = 1e-4  # a tenth of it takes 1.5 times as long, and moves 7e-5
SETS_TRIED = 100_000  # of each size. Ten times as many take twice as long, and move 4e-4.
SETS_TRIED_PER_COMPONENT = 5  # besides those. Without them the move is 5e-4.
# So many edges make a set count as one more. With 200, case1354pegase with few breakers takes three times as
# long. It then moves by 2 %, but has the warning above.
EDGES_PER_TRY = 32
# In a small network any component is tried with any other. Otherwise one of substations moves by up to 1e-4.
MOST_COMPONENTS_OF_SMALL = 60
LEAST_TRIED_SHARE_ON_SMALL = 1e-11
SETS_TRIED_ON_SMALL = 16_000

# The terms that are computed. Work counts the products of the inclusion–exclusion.
USUAL_TERM_SHARE = 1e-5  # a tenth of it moves 3e-4
TERM_SHARES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11)
CHEAP_WORK = 30_000  # below this the share is lowered, which moves the RBTS by 7e-5 in about 10 ms
MOST_WORK = 3_000_000  # above this it is raised. Otherwise a lattice of poor lines takes over 13 GB.
MOST_GROUPS_OUT = 14  # in a term. Without the limit, eight poor circuits in parallel take twice as long.

# The terms that are attributed by themselves. The others' shares follow theirs.
LEAST_ATTRIBUTED_SHARE = 1e-3  # all would take 1.2 times as long, and give 8e-5 of the energy another cause
ALWAYS_ATTRIBUTED = 300  # terms. Without them, 2e-4 of the RBTS's energy gets another cause.

# With ties, storms or maintenance the terms are good only to about 0.1 %, and cost more. Then the usual share
# is one step higher, and cheap work so many times less. With storms or maintenance and many terms, the least
# attributed share is so many times higher: a quarter less time, and 0.1 % of the energy gets another cause.
COARSER = 10
MANY_TERMS = 5_000

# With storms or maintenance, each step of an outage's age is so much longer than the one before.
AGE_GROWTH = 1.1  # 1.02 takes 2.6 times as long on case118, and moves 1e-4
AGE_GROWTH_FOR_MANY_SETS = 1.35  # without it, case1354pegase takes 1.8 times as long, and moves by 0.2 %
MANY_SETS = 5_000
