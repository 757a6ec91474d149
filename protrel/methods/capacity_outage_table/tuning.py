"""How fine the capacity outage tables are. Their time grows in proportion."""

LEVELS = 2**17  # keeps sizes in whole MW apart in a system of 100 GW
LEVELS_AN_HOUR = 2**8  # exact for eight units that have a profile and can fail
COARSE_LEVELS = 2**12  # keeps the sizes of RTS-79 apart. On case1354pegase it takes a fifth of the time.
REMOTE_PROB = 1e-18  # a loss of load so rare is read from the coarse table, which is good to a few per cent

# Attribution
GAUSS_NODES = 6  # exact for overlaps of up to 12 outages
MOST_TIERS = 8  # further tiers take the shares of a neighbour
