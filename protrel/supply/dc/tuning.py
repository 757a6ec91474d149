"""The constants that decide how fast the criterion "dc" answers. None changes an answer.

`python -m tests.validation.tuning supply.dc` measures their effects.
"""

# The screen's first dispatch minimises a norm of the branch loadings. Without that search, a simulation of
# RTS-79 with tight lines takes 1.14 times as long.
LOADING_POWER = 8  # the norm's order
IMBALANCE_WEIGHT = 5  # of the penalty on each island's imbalance of power
MOST_SEARCH_STEPS = 100

# The linear program
RATINGS_AT_ONCE = 10  # the overloaded branches that get a row. One at a time takes 1.1 to 1.2 times as long.
# The latest solutions that took many pivots are kept as warm starts. Without them, case1354pegase takes 1.3
# times as long.
PIVOTS_WORTH_KEEPING = 20
MOST_STARTS = 64

# The power flow
DENSE_UNKNOWNS = 150  # up to here the matrix is inverted, which saves 4 % of the time on RTS-79
COLUMNS_AT_ONCE = 32  # in each sparse solve. With all at once, case1354pegase takes 1.1 times as long.
# The whole PTDF matrix is stored if it has no more entries than this, or 128 MB. Without it, case1354pegase
# takes 1.2 times as long.
MOST_STORED_FACTORS = 16_000_000
