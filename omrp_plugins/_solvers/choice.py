"""The default solver of a linear problem. It counts work, not time, so a seed repeats the choice.

The thresholds are where the two solvers broke even on the instances of the benchmark.
"""

import math

from omrp_core import SAASolver

from .._recourse.simplex import is_small
from .._two_stage import TwoStageLinear
from .decomposition import FEW_SCENARIOS, Decomposition, pilot
from .extensive import MAX_SIZE, Extensive, size
from .lshaped import FEW_VARIABLES

_PILOT_SCENARIOS = 4


def fastest(problem: TwoStageLinear, batch_size: int) -> SAASolver:
    return Decomposition() if _decomposition_pays(problem, batch_size) else Extensive()


def _decomposition_pays(problem: TwoStageLinear, batch_size: int) -> bool:
    form, support = problem.form, problem.support_size() or math.inf
    if not form.shares_duals or problem.algebra.root is None:
        return False
    few, scenarios = len(form.first.cost) <= FEW_VARIABLES, int(min(batch_size, support))
    if size(form, scenarios) > MAX_SIZE / 10:
        return True
    if form.first.integer.any():
        least = 20_000
    elif few:
        least = 0 if support <= FEW_SCENARIOS else 3000
    else:
        least = 4500
    if size(form, scenarios) < least:
        return False
    if few and is_small(form):
        return True
    # The steps hardly grow with the sample, unlike the extensive form's time.
    return pilot(problem, _PILOT_SCENARIOS, int(9 * math.sqrt(scenarios))) is not None
