"""The constants that decide how fast the criterion "dc" answers. None changes an answer.

The factors are the time without each, as `python -m tests.validation.tuning dc,` measures it.
"""

# The screen's first dispatch keeps the branches away from their ratings. Simulating tight lines: × 1.14.
LOADING_POWER = 8  # of the loadings, whose sum it makes least
IMBALANCE_WEIGHT = 5  # of the islands' imbalance in that sum
MOST_SEARCH_STEPS = 100

# The linear program
RATINGS_AT_ONCE = 10  # of the overloaded branches that get a row. With 1: × 1.1 to 1.2.
# A solution that took more pivots than this is kept to start others from. With none, case1354pegase: × 1.3.
PIVOTS_WORTH_KEEPING = 20
MOST_STARTS = 64

# The power flow
DENSE_UNKNOWNS = 150  # up to here the matrix is inverted. RTS-79: × 1.04.
COLUMNS_AT_ONCE = 32  # for each sparse solve. case1354pegase: × 1.1.
MOST_STORED_FACTORS = 16_000_000  # of the PTDF, 128 MB. case1354pegase: × 1.2.
