"""The tolerances that the readers and solvers share. One that serves a single file stands there.

Unless it says otherwise, each is an amount in the scaled model, whose numbers lie near 1.
"""

# From here up HiGHS, and by custom an MPS or LP file, takes a bound for infinite.
INFINITE = 1e20
# HiGHS refuses a coefficient from here up: its option `large_matrix_value`.
LARGEST_COEFFICIENT = 1e15
# HiGHS drops a coefficient up to this size. It is the least `small_matrix_value` that it takes.
SMALLEST_COEFFICIENT = 1e-12
# What a row, a bound or a reduced cost may miss where it matters. It is a hundredth of HiGHS's
# default, and still far above the rounding of a well-scaled row.
FEASIBILITY = 1e-9
# The least feasibility tolerance that HiGHS takes, and its default one.
HIGHS_TIGHTEST, HIGHS_DEFAULT = 1e-10, 1e-7
# A bound this near an integer is that integer, and is not rounded past it.
INTEGRALITY = 1e-9
# A candidate that was saved with six digits misses a constraint by up to this share of its terms.
# The core allows the same for the first stage.
SAVED_DIGITS = 1e-5
# Probabilities whose sum is this near 1 were only rounded, and are rescaled without a warning.
PROBABILITY_SUM = 1e-5
# A share. Two numbers that differ by less are one number, computed along two paths.
SAME_NUMBER = 1e-9
# A limit from here up is far, and as a rule stands for "no limit". An answer that rests on one is
# off by its rounding, which is past 1e-6. The sums of a well-scaled model stay below it.
FAR_LIMIT = 1e10
# A decision this large has lost every digit of a well-scaled model: the program seems unbounded.
FAR = 1e13
# This stands for an infinite limit where numbers must be finite. Every solver takes it for none.
NO_LIMIT = 1e30
