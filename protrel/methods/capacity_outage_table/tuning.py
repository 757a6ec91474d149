"""How fine the capacity outage tables are. Their time grows in proportion."""

LEVELS = 2**17  # the most in a table: enough for steps of 1 MW up to 100 GW
LEVELS_AN_HOUR = 2**8  # exact for eight units that have a profile and can fail
COARSE_LEVELS = 2**12  # for a first pass and for attribution. It keeps the sizes of RTS-79 apart.
# A rarer loss of load is read from the first pass, to a few per cent and in a fifth of the time.
REMOTE_PROB = 1e-18

# Attribution
GAUSS_NODES = 6  # exact for overlaps of up to 12 outages
MOST_TIERS = 8  # of the loads' prices. The others take the shares of a nearby price.
# For units that have a profile and can fail. With sun and wind among five units, the energy of one is then
# within about 5 % of its Shapley value. With one class it is up to 40 % off, and more among fewer units.
MOST_HOUR_CLASSES = 16
