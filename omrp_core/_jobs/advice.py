"""What limits an assessment's bound, judged from the run itself."""

import functools

import numpy as np

from .._components.samplers import LatinHypercube
from .._contracts.arrays import Array
from .._contracts.errors import InputError, ScenarioError
from .._contracts.interfaces import Estimator
from .._contracts.values import Interval
from .._output.report import amount
from .._output.results import Limit
from .._pipeline.differences import coincide
from .._pipeline.engine import evaluate_all
from .._pipeline.evaluation import sign
from .._pipeline.plan import Plan
from .trial import Run

_STRATA = 8


def advise(run: Run, interval: Interval) -> tuple[Limit, str]:
    """What limits the first candidate's bound, and one line about it."""
    outcome, design = run.outcome, run.trial.design
    plan, estimator = outcome.plan, design.estimator
    uniforms = run.sample.uniforms if design.sampler.independent else None
    if outcome.all_zero():
        return "none", "No batch found a better solution; a larger batch is the stricter test."
    gap, margin = max(interval.gap, 0.0), interval.upper - interval.gap
    gains = functools.cache(lambda: _rival_gains(run))
    limit: Limit
    if margin > gap:
        limit, text = "samples", "The sampling margin is most of the bound: use more samples"
    elif outcome.slacks.mean() > gap / 2:
        return "time_limit", "The solver's slack is most of the estimate: let it finish."
    elif len(outcome.scenarios) < 4 * plan.batches.size or (known := gains()) is None:
        return "batch_size_or_candidate", (
            "The estimate is most of the bound: use a larger batch or a better candidate."
        )
    elif (saving := _saving(known, plan, outcome.rival.batch)) > gap / 2:
        return "candidate", (
            f"A batch's solution beats the candidate by {amount(saving)} on the other scenarios, "
            "which is most of the estimate: find a better candidate."
        )
    else:
        limit = "batch_size"
        text = (
            "The estimate is mostly bias, as a typical batch's solution gains little on the other "
            "scenarios: use a larger batch, as more batches of this size will not help"
        )
    if uniforms is not None and plan.block >= _STRATA and _accepts_hypercubes(estimator, plan):
        known = gains()
        share = 0.0 if known is None else _additive_share(uniforms[plan.held], known)
        if share >= 0.5:
            text += f", or sampler lhs, which would remove about {share:.0%} of the variance"
    return limit, text + "."


def _rival_gains(run: Run) -> Array | None:
    """What the central batch solution gains on the candidate in each scenario."""
    outcome, job = run.outcome, run.trial.job
    rival, pieces = outcome.rival, len(outcome.plan.parts)
    if coincide(rival.x, run.candidates[0].x):
        return np.zeros(len(outcome.scenarios))
    if rival.agreement >= 0.9:  # Nearly all the differences are its own already.
        return outcome.differences().scenario_means
    try:
        values = evaluate_all(job.problem, rival.x, outcome.scenarios, pieces, job.workers)
    except ScenarioError:  # Without complete recourse it may be infeasible outside its batch.
        return None
    return np.asarray(sign(job.problem) * (outcome.values[0] - values))


def _saving(gains: Array, plan: Plan, batch: int) -> float:
    """The mean gain outside the rival's own batch.

    That much of the estimate is a real gap. The rest is the batches' fit to their own scenarios.
    """
    own = gains[plan.batches[batch : batch + 1].indices()[0]]
    return float(gains.sum() - own.sum()) / (len(gains) - len(own))


def _accepts_hypercubes(estimator: Estimator, plan: Plan) -> bool:
    try:
        estimator.check(plan.batches, LatinHypercube())
    except InputError:
        return False
    return True


def _additive_share(uniforms: Array, values: Array) -> float:
    """The share of the variance due to single coordinates: what a Latin hypercube removes."""
    centred = values - values.mean()
    total = float(centred @ centred)
    if total == 0:
        return 0.0
    explained = 0.0
    for column in uniforms.T:
        strata = (column * _STRATA).astype(np.intp)
        sums, counts = np.bincount(strata, centred), np.maximum(np.bincount(strata), 1)
        explained += float((sums**2 / counts).sum())
    # Subtract what pure noise would explain, and two standard errors of that.
    noise = (_STRATA - 1) * uniforms.shape[1]
    return min(explained / total - (noise + 2 * (2 * noise) ** 0.5) / len(values), 0.99)
