"""The confidence interval on a candidate's optimality gap."""

import time
from concurrent.futures import Executor

from attrs import frozen

from .._contracts import arguments as check
from .._contracts.arrays import Array
from .._contracts.errors import InputError
from .._contracts.interfaces import BatchScheme, Estimator, Problem, SAASolver, Sampler
from .._contracts.values import student_quantile
from .._discovery import registry
from .._discovery.problems import checked_problem, choose_solver
from .._files.scenarios import ScenariosLike, dependence_warnings, digest, given_scenarios
from .._output.results import Assessment
from .._parallel.progress import progress_bar
from .._parallel.workers import Advance, Workers
from .._pipeline.candidate import Candidate
from .._pipeline.engine import Plan, checked_interval, run_plan
from .._pipeline.layout import Layout, lay_out
from .._pipeline.saa import solve_sample
from .._pipeline.sampling import Seed, Stream, draw, resolve_seed, stream
from .advice import advise
from .candidate import CandidateLike, by_name, make_candidate
from .design import Gamma, block_warnings, choose_scheme, choose_sizes, own_batch_size


def assess(
    problem: Problem,
    candidate: CandidateLike | None = None,
    *,
    batch_size: int | None = None,
    batch_exponent: float | None = None,
    gamma: Gamma | None = None,
    samples: int | None = None,
    scenarios: ScenariosLike | None = None,
    confidence: float = 0.9,
    scheme: BatchScheme | str | None = None,
    sampler: Sampler | str = "iid",
    solver: SAASolver | str | None = None,
    estimator: Estimator | str = "omrp",
    rng: Seed = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Assessment:
    """A one-sided confidence interval on how far `candidate` is from optimal.

    The candidate is values in order, a dict by name, a file, or what `solve` returned. It must not
    depend on this assessment's scenarios. `samples` (n) scenarios are drawn, or read in order from
    `scenarios`, and cut into batches of `batch_size` (m) that start every `gamma` (γ) scenarios.
    The defaults are m = 100, n = 30m and γ = m/4. `time_limit` is in seconds a batch.
    """
    problem = checked_problem(problem)
    method = Method.of(sampler, estimator, confidence, time_limit)
    seed, pool = resolve_seed(rng), Workers(workers, executor)
    rows = None
    if scenarios is not None:
        rows = given_scenarios(problem.parameters, scenarios, samples, method.sampler)
        samples = len(rows)
    asked = own_batch_size(scheme, batch_size, gamma)
    samples, size = choose_sizes(samples, asked, batch_exponent)
    chosen = choose_scheme(scheme, method.estimator, samples, size, gamma)
    layout = method.layout(problem, chosen, samples, seed)
    warnings = []
    if chosen.batch_size != size and (asked or batch_exponent):
        warnings.append(
            f"The batch size is {chosen.batch_size:,}, as {method.estimator.name} needs."
        )
    if size < 10 and asked is None and chosen.batch_size == size:
        warnings.append(
            f"So few scenarios make batches of only {size}, and a loose bound. More scenarios "
            "would allow larger batches."
        )
    with pool, progress_bar(progress, "Solving batches") as advance:
        given = None if candidate is None else make_candidate(problem, candidate)
        started = time.perf_counter()
        engine = choose_solver(problem, solver, chosen.batch_size)
        point = given or default_candidate(problem, engine, method, chosen.batch_size, seed)
        return run_assessment(
            problem, point, engine, method, layout, seed, pool, advance, rows, warnings, started
        )


@frozen
class Method:
    """The checked choices that assessments, studies and rounds of solving share."""

    sampler: Sampler
    estimator: Estimator
    confidence: float
    time_limit: float | None

    @classmethod
    def of(
        cls,
        sampler: Sampler | str,
        estimator: Estimator | str,
        confidence: float,
        time_limit: float | None,
    ) -> "Method":
        student_quantile(1.0, 0.5)  # Loads SciPy now, so that reported times hold no start-up.
        return cls(
            registry.resolve("sampler", Sampler, sampler),
            registry.resolve("estimator", Estimator, estimator),
            check.confidence_level(confidence),
            check.seconds(time_limit, "time_limit"),
        )

    def layout(self, problem: Problem, scheme: BatchScheme, samples: int, seed: int) -> Layout:
        check.sample_size(samples, max(len(problem.parameters), problem.dimension))
        return lay_out(scheme, samples, self.estimator, self.sampler, stream(seed, Stream.SCHEME))


def default_candidate(
    problem: Problem, solver: SAASolver, method: Method, size: int, seed: int
) -> Candidate:
    if problem.candidate is not None:
        return make_candidate(problem, problem.candidate)
    try:
        scenarios, _ = draw(problem, method.sampler, size, size, stream(seed, Stream.SOLVE))
    except InputError as error:
        if error.option != "scenarios":
            raise
        raise InputError(
            f"{problem.name} has no distribution to make one from; give a candidate and scenarios",
            "candidate",
        ) from None
    found = solve_sample(problem, solver, scenarios, None, method.time_limit)
    note = f"No candidate was given, so this one solves a separate sample of {size:,} scenarios."
    return make_candidate(problem, found.x, note)


def run_assessment(
    problem: Problem,
    candidate: Candidate,
    solver: SAASolver,
    method: Method,
    layout: Layout,
    seed: int,
    workers: Workers,
    advance: Advance,
    sample: Array | None = None,
    warnings: list[str] | None = None,
    started: float | None = None,
) -> Assessment:
    started = started or time.perf_counter()
    plan = Plan(problem, solver, [layout])
    notes = [*problem.warnings, *candidate.warnings, *(warnings or [])]
    uniforms, source = None, "given"
    if sample is None:
        rng, source = stream(seed, Stream.ASSESS), method.sampler.name
        sample, uniforms = draw(problem, method.sampler, plan.samples, plan.block, rng)
        notes += block_warnings(method.sampler, plan.block)
    else:
        notes += dependence_warnings(problem.parameters, sample)
        if candidate.origin == digest(sample):
            notes.append(
                "The candidate was solved on these same scenarios, so the interval is too "
                "optimistic. Assess it on other scenarios."
            )
    outcome = run_plan(
        problem, solver, candidate, plan, sample, method.time_limit, workers, advance
    )
    differences = outcome.differences[0]
    interval = checked_interval(method.estimator, differences, method.confidence)
    notes += outcome.warnings
    if outcome.all_zero:
        ending = "" if interval.upper > 1e-9 * outcome.scale else ", so the interval is [0, 0]"
        notes.append(
            f"Every batch gap is zero{ending}. On small batches this happens to suboptimal "
            "candidates too."
        )
    if interval.dof < 2:
        notes.append(
            f"The variance has only {interval.dof:.2g} degrees of freedom. Use a sample of "
            "at least ten times the batch size."
        )
    plain = uniforms if method.sampler.independent else None
    limit, advice = advise(
        problem, candidate, method.estimator, plan, outcome, interval, plain, workers
    )
    value = float(outcome.candidate_values.sum()) / len(outcome.candidate_values)
    return Assessment(
        problem=problem.name,
        sense=problem.sense,
        candidate=by_name(problem, candidate.x),
        confidence=method.confidence,
        gap=interval.gap,
        variance=interval.variance,
        dof=interval.dof,
        upper=interval.upper,
        margin=interval.upper - interval.gap,
        relative_upper=interval.upper / abs(value) if abs(value) > 1e-12 * outcome.scale else None,
        candidate_value=value,
        samples=len(layout.held),
        batch_size=layout.batches.size,
        gamma=layout.gamma,
        batches=len(layout.batches),
        batch_gaps=tuple(differences.batch_means.tolist()),
        scheme=layout.scheme.name,
        sampler=source,
        solver=solver.name,
        estimator=method.estimator.name,
        seed=seed,
        limited_by=limit,
        advice=advice,
        warnings=tuple(dict.fromkeys(notes)),
        seconds=time.perf_counter() - started,
    )
