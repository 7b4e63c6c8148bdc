"""Values and gaps from every listed outcome, where no sample is needed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve, frozen

from .._discovery.problems import choose_solver
from .._interfaces import Array, Batches, Candidate, ComputationError, InputError, Solution
from .._interfaces.arguments import MAX_LISTED_SCENARIOS
from .._interfaces.evaluation import naming_scenarios, sign
from .._interfaces.tolerances import (
    EXACT_SOLVE,
    NEAR_ZERO,
    SAME_RESULT,
    SAVED_DIGITS,
    SOLVER_ACCURACY,
)
from .._parallel.progress import Advance, no_progress
from .job import Job
from .limits import work
from .saa import solve_sample
from .sample import candidate_outcomes, evaluate_in_parts

# The options that say how a sample is drawn, cut and judged.
SAMPLE_OPTIONS = frozenset(
    {"samples", "batch_size", "batch_exponent", "gamma", "scheme", "sampler", "estimator"}
)


@frozen(eq=False)
class Valued:
    """A decision's f on each outcome, its objective, and its best threshold if there is one."""

    outcomes: Array
    value: float
    threshold: float | None = None


@frozen(eq=False)
class Optimum:
    """The true optimum lies between the value of the `best` decision and its proven `bound`.

    `factor` turns a value into a cost, and a difference of `noise` is rounding.
    """

    x: Array
    best: Valued
    bound: float
    solver: str
    factor: float
    noise: float
    warnings: tuple[str, ...]

    def losses(self, value: float) -> tuple[float, float]:
        """The least and the most by which a value is worse than the optimum."""
        least, most = (self.factor * (value - end) for end in (self.best.value, self.bound))
        return least if least > self.noise else 0.0, most if most > self.noise else 0.0


def listed_job(job: Job) -> Job:
    """The job whose source is the list of all outcomes."""
    if unused := job.design.given & SAMPLE_OPTIONS:
        raise InputError("applies to a sample, and `exact=True` draws none", min(unused))
    return evolve(job, source=job.source.listed())


def exact_work(job: Job, *, solves: bool = True) -> float | None:
    """The work of an exact answer, or None if the outcomes are too many to list or to solve."""
    count = job.source.outcome_count
    if count is None or count > MAX_LISTED_SCENARIOS:
        return None
    if not solves:
        return float(count)
    solver = choose_solver(job.problem, job.design.solver, count)
    if count > (solver.largest_sample(job.problem) or count):
        return None
    return work(job.problem, solver, Batches.windows([0], count))


def listing(job: Job) -> tuple[Array, Array]:
    """The outcomes of a `listed_job`, and their probabilities."""
    assert job.source.rows is not None and job.source.weights is not None
    return job.source.rows, job.source.weights


def valued(job: Job, outcomes: Array) -> Valued:
    weights, threshold = listing(job)[1], None
    if job.risk and job.risk.has_threshold:
        threshold = float(job.risk.threshold(outcomes, weights))
    values = job.averse.objective(outcomes, threshold or 0.0) if job.averse else outcomes
    return Valued(outcomes, float(weights @ values), threshold)


def exact_values(
    job: Job, candidates: Sequence[Candidate], advance: Advance = no_progress
) -> list[Valued]:
    outcomes = candidate_outcomes(job, candidates, listing(job)[0], advance=advance)
    return [valued(job, own) for own in outcomes]


def exact_optimum(
    job: Job, candidates: Sequence[Candidate] = (), values: Sequence[Valued] = ()
) -> Optimum:
    """Solve all the outcomes, and check that neither the solution nor a candidate beats its bound.

    A candidate takes the solution's place if it is better, as it may be after a time limit.
    """
    (rows, weights), factor = listing(job), sign(job.model)
    job.anticipate(rows)
    solver = choose_solver(job.problem, job.design.solver, len(rows))
    found = solve_sample(job.problem, solver, rows, weights, job.design.time_limit)
    x = found.x[: len(job.model.variables)]
    with naming_scenarios(job.model, rows, ", at the solution of all the outcomes"):
        own = valued(job, evaluate_in_parts(job, job.model, x, rows))
    scale = max(float(weights @ np.abs(one.outcomes)) for one in (own, *values))
    if factor * (found.bound - own.value) > SOLVER_ACCURACY * scale + NEAR_ZERO:
        raise ComputationError(
            f"solver {solver.name} claims the bound {found.bound:.10g}, but its own solution is "
            f"better, with {own.value:.10g}; the solver and the problem's f disagree"
        )
    for candidate, one in zip(candidates, values, strict=True):
        allowed = 10 * SAVED_DIGITS if candidate.rounded else SOLVER_ACCURACY
        if (lead := factor * (found.bound - one.value)) > allowed * scale + NEAR_ZERO:
            raise ComputationError(
                f"the candidate beats the optimum by {lead:.6g}; it is infeasible, the sense is "
                f"wrong, or solver {solver.name} is not exact"
            )
        if factor * (own.value - one.value) > 0:
            x, own = candidate.x, one
    bound, notes = _proven(found, factor * (own.value - found.bound), own.value, scale)
    return Optimum(x, own, bound, solver.name, factor, SAME_RESULT * scale, notes)


def _proven(
    found: Solution, slack: float, value: float, scale: float
) -> tuple[float, tuple[str, ...]]:
    """The bound, which is the value itself if only the solver's accuracy parts them."""
    if slack <= EXACT_SOLVE * scale:
        return value, found.warnings
    note = (
        f"The solver stopped {slack:.6g} short of its proven bound, so the optimum is known only "
        "to within that."
    )
    return found.bound, (*found.warnings, note)


def exact_fields(job: Job) -> dict[str, Any]:
    """What a result says of its design when it had no sample: one batch of all the outcomes."""
    count = len(listing(job)[0])
    return {
        "problem": job.model.name,
        "sense": job.model.sense,
        "confidence": job.design.confidence,
        "exact": True,
        "samples": count,
        "batch_size": count,
        "gamma": None,
        "sampler": "exact",
        "estimator": "exact",
        "seed": job.design.seed,
        "preparation": job.preparation,
        "seconds": job.seconds,
    }
