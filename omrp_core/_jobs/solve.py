"""Making a candidate: from one sample, exactly, or to a tolerance."""

import time
from concurrent.futures import Executor

from .._contracts import arguments as check
from .._contracts.errors import InputError
from .._contracts.interfaces import Estimator, Problem, SAASolver, Sampler
from .._discovery.problems import checked_problem, choose_solver
from .._files.scenarios import ScenariosLike, digest, given_scenarios
from .._output.results import SolveResult
from .._parallel.workers import Workers
from .._pipeline.saa import require_support, solve_sample
from .._pipeline.sampling import Seed, Stream, draw, resolve_seed, stream
from .assess import Method
from .candidate import by_name
from .design import Gamma
from .tolerance import Goal, solve_to_tolerance

_SAMPLES = 1000


def solve(
    problem: Problem,
    *,
    samples: int | None = None,
    scenarios: ScenariosLike | None = None,
    exact: bool = False,
    tolerance: float | str | None = None,
    max_seconds: float | None = None,
    confidence: float | None = None,
    batch_size: int | None = None,
    gamma: Gamma | None = None,
    sampler: Sampler | str = "iid",
    solver: SAASolver | str | None = None,
    estimator: Estimator | str | None = None,
    rng: Seed = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> SolveResult:
    """Solve `samples` drawn scenarios (1,000 by default), the given `scenarios`, or all of them.

    With a `tolerance`, an amount or a percentage such as "0.5%", solve and assess in rounds until
    the gap is within it at the given `confidence` (0.9), or until `max_seconds` have passed.
    `samples` and `batch_size` are then the sizes of the first round.
    """
    problem = checked_problem(problem)
    level = 0.9 if confidence is None else confidence
    method = Method.of(sampler, estimator or "omrp", level, time_limit)
    seed, pool = resolve_seed(rng), Workers(workers, executor)
    if exact and (samples is not None or scenarios is not None or tolerance is not None):
        raise InputError("cannot be given with samples, scenarios or a tolerance", "exact")
    if tolerance is not None:
        if scenarios is not None:
            raise InputError("needs fresh scenarios each round, so not a fixed set", "tolerance")
        goal = Goal.of(tolerance, max_seconds)
        with pool:
            return solve_to_tolerance(
                problem, goal, method, solver, samples, batch_size, gamma, seed, pool, progress
            )
    unused = {
        "max_seconds": max_seconds,
        "confidence": confidence,
        "batch_size": batch_size,
        "gamma": gamma,
        "estimator": estimator,
    }
    for option, value in unused.items():
        if value is not None:
            raise InputError("applies only with a tolerance", option)

    started = time.perf_counter()
    found = problem.optimum() if exact and solver is None else None
    rows, weights, name = None, None, "closed form"
    if found is None:
        if exact:
            rows, weights = require_support(problem)
        elif scenarios is not None:
            rows = given_scenarios(problem.parameters, scenarios, samples, method.sampler)
        else:
            count = check.sample_size(_SAMPLES if samples is None else samples, problem.dimension)
            rows, _ = draw(problem, method.sampler, count, count, stream(seed, Stream.SOLVE))
        with pool:
            engine = choose_solver(problem, solver, len(rows))
            found = solve_sample(problem, engine, rows, weights, method.time_limit)
        name = engine.name
    warnings = [*problem.warnings, *found.warnings]
    if (slack := abs(found.value - found.bound)) > 1e-7 * abs(found.value) + 1e-12:
        warnings.append(f"The solver stopped {slack:.6g} short of its proven bound.")
    return SolveResult(
        problem=problem.name,
        sense=problem.sense,
        solution=by_name(problem, found.x),
        value=found.value,
        bound=found.bound,
        exact=exact,
        samples=None if rows is None else len(rows),
        solver=name,
        seed=None if exact or scenarios is not None else seed,
        sample_digest=None if rows is None or scenarios is None else digest(rows),
        warnings=tuple(dict.fromkeys(warnings)),
        seconds=time.perf_counter() - started,
    )
