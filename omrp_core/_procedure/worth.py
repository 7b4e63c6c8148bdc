"""The value of the stochastic solution (VSS), and the expected value of perfect information (EVPI).

With x̄ the solution of the mean scenario and w(ξ) the optimum of scenario ξ alone, the VSS is
E f(x̄) − z* and the EVPI is z* − E w (Birge and Louveaux, 2011, chapter 4). Under a risk measure,
that measure takes the place of E.
"""

import numpy as np
from attrs import evolve, frozen

from .._components.schemes import Nonoverlapping
from .._interfaces import Array, BatchMeans, Candidate
from .._interfaces.evaluation import sign
from .._parallel.progress import Advance, no_progress
from .._results.report import Quantity
from .allowances import Bound, mean_bounds
from .differences import gap_differences, optimum_differences
from .exact import Optimum, listing, valued
from .intervals import candidate_gap, optimum_bound, paired_interval, widened_interval
from .job import Job
from .sample import Sample, evaluate_in_parts
from .solving import solve_batches
from .unit import SolvedBatches


@frozen(eq=False)
class Foresight:
    """w in each scenario lies between a solution's value and its proven bound."""

    values: Array
    bounds: Array


def foresight(
    job: Job, start: Candidate, scenarios: Array, advance: Advance = no_progress
) -> Foresight:
    """Solve each distinct scenario as a batch of its own. `start` is feasible in them all."""
    rows, numbers = np.unique(scenarios, axis=0, return_inverse=True)
    rows = np.vstack([rows, rows]) if len(rows) == 1 else rows  # A design has two batches or more.
    design = evolve(job.design, batch_size=None, batch_exponent=None, gamma=None)
    design = evolve(design, scheme=Nonoverlapping(1), samples=len(rows))
    job = evolve(job, risk=None, design=design)
    own = evaluate_in_parts(job, job.model, start.x, rows)[None]
    sample = Sample(rows, design.batches, start.x[None], own, own, rounded=start.rounded)
    solved, factor = solve_batches(job, sample, advance), sign(job.model)
    bounds = own[0] - factor * solved.gaps
    return Foresight((bounds + factor * solved.slacks)[numbers.ravel()], bounds[numbers.ravel()])


def exact_evpi(job: Job, optimum: Optimum, advance: Advance) -> Quantity:
    known = foresight(job, Candidate(optimum.x, rounded=True), listing(job)[0], advance)
    least = optimum.factor * (optimum.bound - valued(job, known.values).value)
    most = optimum.factor * (optimum.best.value - valued(job, known.bounds).value)
    return Quantity.between(*(end if end > optimum.noise else 0.0 for end in (least, most)))


def gain(job: Job, sample: Sample, plan: int, other: int) -> Quantity:
    """By how much one candidate of the sample is better than another."""
    found = paired_interval(job, sample, plan, other, job.design.confidence)
    return Quantity(*_as_costs(job, found))


def sampled_vss(
    job: Job, sample: Sample, solved: SolvedBatches, good: int, mean: int
) -> tuple[Quantity, list[Bound]]:
    """It is at least what a `good` candidate gains on x̄, and at most the bound on x̄'s gap.

    The bounds are those of that gain.
    """
    pair, side = paired_interval(job, sample, good, mean, job.design.confidence), _one_end(job)
    gap = candidate_gap(side, sample, gap_differences(side, sample, solved, mean), mean)
    gained, lower, _ = _as_costs(job, pair)
    drawn, undrawn = (own[mean] - own[good] for own in (sample.values, sample.undrawn.values))
    found = Quantity.between(lower, gap.upper, _estimate(good, gained, gap.gap))
    return found, mean_bounds(sample, drawn, undrawn, pair)


def sampled_evpi(
    job: Job, sample: Sample, solved: SolvedBatches, good: int, advance: Advance
) -> tuple[Quantity, list[Bound]]:
    """It is at least what the batches' optima lose to w, and at most what a `good` candidate does.

    The bounds are those that its upper end rests on.
    """
    count, planted, design = len(sample.scenarios), sample.undrawn.scenarios, job.design
    scenarios = np.vstack([sample.scenarios, *planted])
    start = Candidate(sample.points[good, : len(job.model.variables)], rounded=sample.rounded)
    limit = design.time_limit and design.time_limit / sample.batches.size
    known = foresight(job.with_design(evolve(design, time_limit=limit)), start, scenarios, advance)

    hopeful = _judged(job, known.bounds, known.bounds[:count])
    series, undrawn = sample.values[good] - hopeful[:count], sample.undrawn.values[good]
    undrawn = undrawn - hopeful[count:].reshape(undrawn.shape)
    loss = widened_interval(job, sample, [series], undrawn, design.confidence)
    high, _, upper = _as_costs(job, loss)

    # A threshold that has seen the scenarios would flatter w, so each half takes the other's.
    first, last = np.array_split(known.values[:count], 2)
    wary = np.append(_judged(job, first, last), _judged(job, last, first))
    side, factor = _one_end(job), sign(job.model)
    differences = optimum_differences(side, sample, solved, wary - wary.mean())
    lower = factor * (optimum_bound(side, sample, differences) - float(wary.mean()))
    low = factor * (sample.means[0] - float(wary.mean())) - float(differences.scenario_means.mean())
    found = Quantity.between(lower, upper, _estimate(good, high, low))
    return found, mean_bounds(sample, series, undrawn, loss)


def _estimate(good: int, by_the_candidate: float, by_the_batches: float) -> float:
    """The two err in opposite ways: by the candidate's gap, and by the batches' bias.

    Those are alike for the report's own plan. One that was solved to stand for the best has seen
    four batches' worth of scenarios, and so has about a quarter of the bias for its gap.
    """
    return by_the_candidate + (by_the_batches - by_the_candidate) / (5 if good else 2)


def _one_end(job: Job) -> Job:
    """The job of a one-sided bound that has half of the error probability."""
    return job.with_design(evolve(job.design, confidence=(1 + job.design.confidence) / 2))


def _as_costs(job: Job, found: BatchMeans) -> tuple[float, float, float]:
    """The estimate and the two ends of a difference of values, as one of costs."""
    if sign(job.model) > 0:
        return found.mean, found.lower, found.upper
    return 0.0 - found.mean, 0.0 - found.upper, 0.0 - found.lower


def _judged(job: Job, outcomes: Array, fitted_to: Array) -> Array:
    """The values whose mean is the objective, with the threshold that suits other outcomes."""
    if job.averse is None:
        return outcomes
    threshold = job.averse.threshold(fitted_to) if job.has_threshold else 0.0
    return job.averse.objective(outcomes, threshold)
