"""The default solver of a linear problem. It counts work, not time, so a seed repeats the choice.

The thresholds are where the two solvers broke even on the instances of the benchmark.
"""

import math

import numpy as np

from omrp_core import ComputationError, SAASolver

from .approximation import Approximation
from .decomposition import FEW_SCENARIOS, Decomposition, Run
from .extensive import MAX_SIZE, Extensive, size
from .lshaped import FEW_VARIABLES
from .model import TwoStageLinear
from .simplex import is_small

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
        least = 0 if support <= FEW_SCENARIOS else 1500
    else:
        least = 4500
    if size(form, scenarios) < least:
        return False
    return (few and is_small(form)) or _converges_within(problem, int(9 * math.sqrt(scenarios)))


def _converges_within(problem: TwoStageLinear, steps: int) -> bool:
    """Try a tiny sample: the steps hardly grow with it, unlike the extensive form's time."""
    rng = np.random.default_rng(0)
    if (scenarios := problem.simulate(_PILOT_SCENARIOS, rng)) is None:
        return len(problem.variables) <= steps
    try:
        run = Run(problem, scenarios, _PILOT_SCENARIOS, steps)
        if run.method is None:
            return False
        weights = np.bincount(run.numbers) / _PILOT_SCENARIOS
        model = Approximation(run.method.memory, np.arange(len(weights)))
        return run.method.solve(model, weights, None, reusable=False) is not None
    except ComputationError:  # If the assessment meets such a scenario, it names it.
        return False
