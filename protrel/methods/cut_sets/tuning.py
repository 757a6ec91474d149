"""Where the cut set method stops. These decide what is left out, never how a term is computed.

A share is of the load point's total. With them, tests/methods/cut_sets/ meets its brute force within 0.1 %
on the path for large networks, and within rounding on the path for small ones.
"""

# Which cuts are looked for
SHORT_OUTAGE_H = 1.0  # is added to every outage in the rough probabilities, so that a short one counts for λ
MOST_MEMBERS = 4  # a zone with more circuits would make thousands of cut sets likely that its own cuts cover
LEAST_OUTCOME_PROB = 1e-5  # of a combination of protection failures, given the fault
OUTCOMES_PER_FAULT = 40  # on average. A station with 30 circuits has thousands above the least probability.
SPARE_OUTCOMES = 300_000  # besides those, so that a small network has all
MOST_COMPONENTS_OF_SMALL = 60  # up to here, any component can be tried with any other
LARGEST_TRIED = 6  # components in a cut that is no minimal cut set of circuits
LEAST_TRIED_SHARE = 1e-4
LEAST_TRIED_SHARE_ON_SMALL = 1e-11
SETS_TRIED_ON_SMALL = 16_000  # of each size; about 20 ms.
SETS_TRIED = 100_000
SETS_TRIED_PER_COMPONENT = 5

# Which terms are computed. Work counts the products of the inclusion–exclusion, about 200,000 a second.
USUAL_TERM_SHARE = 1e-5
TERM_SHARES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11)
CHEAP_WORK = 30_000  # below this, the share is lowered until what is left out is rounding
MOST_WORK = 3_000_000  # above this, the share is raised
MOST_GROUPS_OUT = 14  # a term takes 2 to this power products

# With ties, storms or maintenance the terms themselves are good only to about 0.1 %, and cost more. Then the
# usual share is one step higher, and cheap work so many times less. That halves the time on case2869pegase.
COARSER = 10

# Smaller terms are counted, but their share of the attribution follows that of the larger ones.
LEAST_ATTRIBUTED_SHARE = 1e-3
ALWAYS_ATTRIBUTED = 300  # terms; a textbook case has fewer
# With storms or maintenance and more terms than this, that share is COARSER too. On case2869pegase it saves a
# seventh of the time, and moves under 2 % of the energy to other causes at 99 load points in 100.
MANY_TERMS = 5_000

AGE_GROWTH = 1.1
AGE_GROWTH_FOR_MANY_SETS = 1.35
MANY_SETS = 5_000
EDGES_PER_TRY = 32
