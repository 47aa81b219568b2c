"""Every threshold of the subproblem's solvers. None decides a verdict: the checker has its own.

A *share* is a fraction of a sum's terms, |a|.|x| + |b|, unless a comment says otherwise.
"""

# Which solver runs, by the number of variables.

# Up to this many, the exact simplex method checks HiGHS's basis in rationals straight away. With
# more, it checks in doubles first, because an exact check of a wrong basis is costly.
RATIONALS_FIRST = 12
# Up to this many, an exact solve is as quick as refining an answer in floats.
ALWAYS_RATIONAL = 40
# Up to this many, an optimum that rounding could move is solved exactly before any search.
RATIONAL_IF_SENSITIVE = 256
# An exact solve is never tried with more variables, or with a basis of more rows: it takes hours.
MOST_RATIONAL_VARIABLES, MOST_RATIONAL_ROWS = 3000, 1000

# Errors of an answer in floats, from the least to the greatest.

# The residue of a true zero after refinement, as a share of the largest entry.
LEFT_OF_ZERO = 2.0**-75
# What the rounding of a row's data and of a few sums can amount to. Answers aim at this, which is
# the backward error that the checker allows by default.
DATA_ROUNDING = 2.0**-49
# Long sums, and conflicts of many rounded rows, exceed DATA_ROUNDING. An answer that is off by more
# than this is discarded, and a smaller slack or reduced cost counts as zero. It is a quarter of the
# checker's OWN_TOLERANCE.
ACCEPTABLE = 2.0**-43
# Well above what an ACCEPTABLE error explains. A ray must descend, and rows must conflict, by this
# share. An entry below this share of the largest may be noise in place of a zero.
CLEAR = 2.0**-36
# Rows that a search doesn't count as violated may move the optimum by this share of it. It is a
# hundredth of what the checker allows.
OBJECTIVE_ERROR = 1e-8
# The cost that `_least_violation` gives variables, relative to 1 for the violation, to keep their
# reduced costs away from zero. It is above the checker's tolerance for multipliers, and far below
# most conflicts.
TILT = 2.0**-26
# An optimum is sensitive if violations of this share could move it by OBJECTIVE_ERROR. It is one
# rounding, which no answer in floats can avoid.
SENSITIVE = DATA_ROUNDING / 16

# Relaxing rows that conflict. The amount is a share of their terms, which need a guess at x.

# Until an x shows how large the terms are, the share may pass its limit by this factor.
PROVISIONAL_RELAXATION = 2.0**10
# The terms are measured again if the guess was above them by more than this factor.
SAME_TERMS = 1.1

# HiGHS, whose tolerances are absolute. Its rows and variables are scaled to about 1.

# The least feasibility tolerance that it takes, and its default, which is quicker.
HIGHS_TIGHT, HIGHS_DEFAULT = 1e-10, 1e-7
# It drops entries below 1e-9, so it gets data unscaled only within this factor of 1. A last attempt
# has it keep entries down to the least size that it takes.
HIGHS_RANGE, HIGHS_LEAST_ENTRY = 1e8, 1e-12
# Larger bounds upset its simplex method, so they are left out. Refinement notices if one mattered.
HIGHS_INFINITY = 1e15
# Costs that differ by the first factor are scaled up, or the small ones would be lost near
# HIGHS_TIGHT. The second keeps the large ones below 1e20, which it takes for infinite.
WIDE_COSTS, LARGEST_COST = 1e6, 1e18
# A correction LP is scaled so that its largest error is 1 / HEADROOM. That is far above
# HIGHS_DEFAULT, and numbers up to HEADROOM times the error still count as small.
HEADROOM = 2.0**14

# The exact simplex method estimates rounding errors by *twins*: each double is computed a second
# time from perturbed inputs.

# The perturbation is 2^9 roundings, so twins differ by far more than the true error.
TWIN_ERROR = 2.0**-44
# Twins of a whole row or matrix that differ by more than this have too few digits left to pivot on.
TWINS_DIVERGED = 2.0**-16
# A number is taken for zero unless its twins agree to this share of it.
TWINS_AGREE = 2.0**-8

# With a singular value below this share of the largest, the columns are nearly dependent, and it
# starts from an interior-point method's basis. One below ONLY_ROUNDING may stand for zero.
NEARLY_DEPENDENT, ONLY_ROUNDING = 2.0**-20, 2.0**-42
# That method stops at this product of slack and multiplier, which both start at 1.
LEAST_GAP = 2.0**-100

# Where doubles fail, it works in ball arithmetic. These are numbers of bits.

# The precision starts with enough for a condition number of 2^60, and grows as needed.
# MOST_BITS caps only the doubling that follows a pivot in rationals.
FIRST_BITS, MOST_BITS = 256, 4096
# The binary places to which the scaled inverse and a tableau are accurate. Even an entry that is
# only TWINS_DIVERGED of the largest then has a double's 53 bits.
TABLEAU_BITS = 70
# The accuracy that a ball needs to give a double, and to give that double's remainder too.
SURE_BITS, SURE_BITS_OF_TWO = 60, 110
# Where a row's entries span more than this, ball arithmetic is quicker than rationals.
WIDE_ROW_BITS = 24
