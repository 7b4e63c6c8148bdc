"""Repeat an assessment on fresh samples."""

import math
import os
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..._components.schemes import Nonoverlapping
from ..._contracts import arguments as check
from ..._contracts.arrays import Array
from ..._contracts.errors import InputError
from ..._contracts.interfaces import BatchScheme, Estimator, Problem, SAASolver, Sampler
from ..._discovery.problems import checked_problem, choose_solver
from ..._output.study import COLUMNS, Study, summarise
from ..._output.study_files import export
from ..._parallel.progress import progress_bar, scaled
from ..._parallel.workers import Advance, Workers, no_progress
from ..._pipeline.engine import Plan
from ..._pipeline.layout import Layout, size_of
from ..._pipeline.sampling import Seed, resolve_seed
from ..assess import Method, default_candidate
from ..candidate import CandidateLike, by_name, make_candidate
from ..design import Gamma, block_warnings, choose_scheme, choose_sizes
from .folder import Folder
from .replication import Experiment, replicate_range
from .truth import find_truth

T = TypeVar("T")

_GAMMAS = (Fraction(1), Fraction(1, 2), Fraction(1, 4))
_TASK_SECONDS = 0.4
_MAX_TASKS = 2000


def study(
    problem: Problem,
    candidate: CandidateLike | None = None,
    *,
    batch_size: int | Sequence[int] | None = None,
    batch_exponent: float | None = None,
    gamma: Gamma | Sequence[Gamma] | None = None,
    samples: int | None = None,
    replications: int = 1000,
    true_gap: float | None = None,
    confidence: float = 0.9,
    scheme: BatchScheme | str | Sequence[BatchScheme] | None = None,
    sampler: Sampler | str = "iid",
    solver: SAASolver | str | None = None,
    estimator: Estimator | str = "omrp",
    rng: Seed = None,
    time_limit: float | None = None,
    output: str | os.PathLike[str] | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Study:
    """Measure the estimator's mean, variance and coverage over independent replications.

    There is one row for each `batch_size` and `gamma` (by default m, m/2 and m/4), or for each
    `scheme` object. The `output` folder gets the results and figures, and the progress from which
    the same call resumes. The other arguments are those of `assess`.
    """
    problem = checked_problem(problem)
    method = Method.of(sampler, estimator, confidence, time_limit)
    count = check.whole(replications, "replications", 2, check.MAX_REPLICATIONS)
    if true_gap is not None and true_gap != 0:
        true_gap = check.between(true_gap, "true_gap", 0)
    pool = Workers(workers, executor)
    folder = None if output is None else Folder(output)
    seed = resolve_seed(folder.config["seed"] if rng is None and folder and folder.config else rng)
    groups = _layouts(problem, method, seed, batch_size, batch_exponent, gamma, samples, scheme)
    point = None if candidate is None else make_candidate(problem, candidate)

    started = time.perf_counter()
    with pool, progress_bar(progress, "Replicating") as advance:
        solvers = [choose_solver(problem, solver, shown[0].batches.size) for shown, _ in groups]
        size = groups[0][0][0].batches.size
        point = point or default_candidate(problem, solvers[0], method, size, seed)
        truth = find_truth(problem, point.x, true_gap)
        plans = [
            Plan(problem, engine, shown if base is None or base in shown else [*shown, base])
            for engine, (shown, base) in zip(solvers, groups, strict=True)
        ]
        experiments = [
            Experiment(problem, point, truth.optimum, engine, method, plan, seed)
            for engine, plan in zip(solvers, plans, strict=True)
        ]
        if folder is not None:
            folder.claim(
                _configuration(experiments), truth.gap if truth.source == "exact" else None
            )
        rows, notes = [], [*problem.warnings, *point.warnings]
        work = [len(plan.batches) * plan.batches.size for plan in plans]
        for experiment, (shown, base), share in zip(experiments, groups, work, strict=True):
            records = _replicate(
                experiment, count, folder, pool, scaled(advance, share / sum(work))
            )
            own = dict(zip(experiment.plan.layouts, records.swapaxes(0, 1), strict=True))
            pair = None if base is None else (base, own[base])
            rows += [summarise(layout, own[layout], pair, truth.gap) for layout in shown]
            notes += block_warnings(method.sampler, experiment.plan.block)
    result = Study(
        problem=problem.name,
        candidate=by_name(problem, point.x),
        confidence=method.confidence,
        sampler=method.sampler.name,
        estimator=method.estimator.name,
        seed=seed,
        true_gap=truth.gap,
        true_gap_source=truth.source,
        true_variance=truth.variance,
        rows=tuple(rows),
        warnings=tuple(dict.fromkeys(notes)),
        seconds=time.perf_counter() - started,
    )
    if folder is not None:
        export(result, folder.path)
    return result


def _several(value: T | Sequence[T], option: str) -> list[T]:
    if not isinstance(value, list | tuple | range | np.ndarray):
        return [value]  # type: ignore[list-item]
    if not len(value):
        raise InputError("must not be empty", option)
    return list(value)  # type: ignore[arg-type]


def _layouts(
    problem: Problem,
    method: Method,
    seed: int,
    batch_size: int | Sequence[int] | None,
    exponent: float | None,
    gamma: Gamma | Sequence[Gamma] | None,
    samples: int | None,
    scheme: BatchScheme | str | Sequence[BatchScheme] | None,
) -> list[tuple[list[Layout], Layout | None]]:
    """For each batch size, the layouts to report and the nonoverlapping one to compare them to."""
    found: list[tuple[int, Layout]] = []

    def add(given: BatchScheme | str | None, size: int | None, shift: Gamma | None) -> None:
        n, m = choose_sizes(samples, size, exponent)
        chosen = choose_scheme(given, method.estimator, n, m, shift)
        if isinstance(given, BatchScheme) or not any(
            own.gamma and (own.batches.size, own.gamma) == (m, getattr(chosen, "gamma", None))
            for _, own in found
        ):
            found.append((n, method.layout(problem, chosen, n, seed)))

    if scheme is not None and not isinstance(scheme, str):
        if batch_size is not None or gamma is not None:
            raise InputError(
                "scheme objects fix the batch size and gamma; leave them out", "scheme"
            )
        for given in _several(scheme, "scheme"):
            if not isinstance(given, BatchScheme):
                raise InputError(f"must hold BatchScheme objects, not {given!r}", "scheme")
            add(given, size_of(given), None)
    else:
        for size in dict.fromkeys(_several(batch_size, "batch_size")):
            before = len(found)
            shifts: Sequence[Any] = _GAMMAS if gamma is None else _several(gamma, "gamma")
            for shift in shifts:
                try:
                    add(scheme, size, shift)
                except InputError:
                    # Of the default gammas, keep those that the scheme and the estimator take.
                    if gamma is not None:
                        raise
            if len(found) == before and gamma is None:
                add(scheme, size, None)

    groups = []
    for m in dict.fromkeys(layout.batches.size for _, layout in found):
        n = next(n for n, layout in found if layout.batches.size == m)
        shown = [layout for _, layout in found if layout.batches.size == m]
        apart = (own for own in shown if len(own.held) == len(own.batches) * m)
        base = next(apart, None)
        if base is None:
            with suppress(InputError):
                base = method.layout(problem, Nonoverlapping(m), n, seed)
        groups.append((shown, base))
    return groups


def _configuration(experiments: list[Experiment]) -> dict[str, object]:
    first = experiments[0]
    return {
        "problem": first.problem.name,
        "seed": first.seed,
        "confidence": first.method.confidence,
        "sampler": first.method.sampler.name,
        "estimator": first.method.estimator.name,
        "time limit": first.method.time_limit,
        "batches": [experiment.schemes() for experiment in experiments],
        "solvers": [experiment.solver.name for experiment in experiments],
        "candidate": first.candidate.x.tolist(),
        "model": first.behaviour(),
    }


def _replicate(
    experiment: Experiment, count: int, folder: Folder | None, workers: Workers, advance: Advance
) -> Array:
    """The records of every replication, by scheme, whether saved before or computed now."""
    size = experiment.plan.batches.size
    records = np.full((count, len(experiment.plan.layouts), len(COLUMNS)), np.nan)

    def keep(numbers: range, new: Array) -> None:
        records[numbers.start : numbers.stop] = new
        if folder is not None:
            folder.store(size, numbers.start, new)

    if folder is not None:
        folder.restore(size, records)
    missing, step = np.flatnonzero(np.isnan(records[:, 0, 0])), 1
    if len(missing):
        # The first replication is timed, to size the tasks. Their size changes no number.
        started, first = time.perf_counter(), range(missing[0], missing[0] + 1)
        keep(first, *workers.map(replicate_range, experiment, [first], no_progress))
        most = max(_TASK_SECONDS / (time.perf_counter() - started), len(missing) / _MAX_TASKS)
        step, missing = math.ceil(min(most, count / 8)), missing[1:]
    advance(1 - len(missing) / count)
    if len(missing):
        runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
        spans = [range(run[0], run[-1] + 1) for run in runs]
        tasks = [span[i : i + step] for span in spans for i in range(0, len(span), step)]
        share = scaled(advance, len(missing) / count / len(tasks))
        results = workers.map(replicate_range, experiment, tasks, share)
        for numbers, new in zip(tasks, results, strict=True):
            keep(numbers, new)
    return records
