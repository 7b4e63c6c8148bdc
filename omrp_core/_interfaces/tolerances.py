"""The core's numerical tolerances. Each is a share of the size of what it compares, unless it says
otherwise. One that serves a single formula stands beside that formula.
"""

# What a long sum of floats may be off by: some thousands of units in the last place.
ROUNDING = 1e-12
# Two results that differ by less than this are one result, reached along two paths.
SAME_RESULT = 1e-9
# LP solvers meet their constraints to about 1e-7, so their optima may be off by ten times that.
SOLVER_ACCURACY = 1e-6
# A solver that says it is exact may still leave this much between its value and its bound.
EXACT_SOLVE = 1e-7
# An amount, not a share. It keeps a test from demanding the impossible where f is near zero.
NEAR_ZERO = 1e-9
# A candidate that was saved with six digits misses its constraints by up to this much.
SAVED_DIGITS = 1e-5
# A candidate's miss below this is its solver's own noise, and not worth a warning.
SOLVER_NOISE = 1e-8
# Probabilities that were typed with seven digits sum to 1 within this.
PROBABILITY_SUM = 1e-6
# A probability. A rarer outcome is the far tail of a count, which no model is meant to plan for.
NEGLIGIBLE = 1e-12
