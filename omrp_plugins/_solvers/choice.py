"""The default solver of a linear problem. It counts work, not time, so a seed repeats the choice.

The thresholds are where the two solvers broke even on the instances of the benchmark.
"""

import math

from omrp_core import SAASolver

from .._linear.model import LinearModel
from .decomposition import FEW_SCENARIOS, Decomposition
from .extensive import MAX_SIZE, Extensive
from .pooled.lshaped import FEW_VARIABLES


def fastest(problem: LinearModel, batch_size: int) -> SAASolver:
    return Decomposition() if _decomposition_pays(problem, batch_size) else Extensive()


def _decomposition_pays(problem: LinearModel, batch_size: int) -> bool:
    form, support = problem.form, problem.support_size() or math.inf
    if not form.shares_duals:
        return False
    few, scenarios = len(form.first.cost) <= FEW_VARIABLES, int(min(batch_size, support))
    if form.size * scenarios > MAX_SIZE / 10:
        return True
    if form.first.integer.any():
        least = 20_000
    elif few:
        least = 0 if support <= FEW_SCENARIOS else 3000
    else:
        least = 4500
    return form.size * scenarios >= least
