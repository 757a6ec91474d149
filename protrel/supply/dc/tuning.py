"""Tuning."""

MOVES = 6  # with 12, case1354pegase needs 8 % fewer linear programs, but takes a tenth longer
ROOM = 0.02  # a move aims this share of the rating below it, so that the next move does not undo it
LOADING_POWER = 8
IMBALANCE_WEIGHT = 5
MOST_SEARCH_STEPS = 100
RATINGS_AT_ONCE = 10
MOST_STARTS = 64
PIVOTS_WORTH_KEEPING = 20
DENSE_UNKNOWNS = 150  # up to here a product with the inverse is quicker than a sparse solve
COLUMNS_AT_ONCE = 32  # SuperLU takes twice as long for each of 128
MOST_STORED_FACTORS = 16_000_000  # 128 MB; they save two thirds of the time on case2869pegase
