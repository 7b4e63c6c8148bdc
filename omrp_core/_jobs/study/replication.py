"""Replications at one batch size: one sample each, shared by all the schemes."""

import time
from typing import Any

import numpy as np
from attrs import frozen

from ..._contracts.arrays import Array
from ..._contracts.batches import moments
from ..._contracts.interfaces import Problem, SAASolver
from ..._contracts.values import Differences
from ..._files.scenarios import digest
from ..._output.study import COLUMNS
from ..._parallel.workers import Advance, Workers
from ..._pipeline.candidate import Candidate
from ..._pipeline.engine import Plan, checked_interval, run_plan
from ..._pipeline.evaluation import evaluate, naming_scenarios, sign
from ..._pipeline.saa import solve_sample
from ..._pipeline.sampling import Stream, draw, stream
from ..assess import Method


@frozen(eq=False)
class Experiment:
    problem: Problem
    candidate: Candidate
    optimum: Array | None
    solver: SAASolver
    method: Method
    plan: Plan
    seed: int

    def replicate(self, number: int) -> Array:
        """One row of `COLUMNS` for each scheme."""
        started = time.perf_counter()
        problem, plan, method = self.problem, self.plan, self.method
        rng = stream(self.seed, Stream.STUDY, plan.batches.size, number)
        sample, _ = draw(problem, method.sampler, plan.samples, plan.block, rng)
        outcome = run_plan(
            problem, self.solver, self.candidate, plan, sample, method.time_limit, Workers()
        )
        # A shared batch is solved once, so each scheme is charged by its count of batches.
        seconds = (time.perf_counter() - started) / len(plan.batches)
        series = None
        if self.optimum is not None:
            with naming_scenarios(problem, sample, ", at the optimum"):
                best = evaluate(problem, self.optimum, outcome.scenarios)
            series = sign(problem) * (outcome.candidate_values - best)
            means, variances = moments(plan.batches, series)
        records = np.empty((len(plan.layouts), len(COLUMNS)))
        schemes = zip(records, outcome.differences, plan.rows, plan.places, strict=True)
        for record, differences, rows, own in schemes:
            found = checked_interval(method.estimator, differences, method.confidence)
            d = vd = np.nan
            if series is not None:
                plain = Differences(
                    differences.batches, means[own], variances[own], series[rows], differences.dof
                )
                counterpart = method.estimator.interval(plain, method.confidence)
                d, vd = counterpart.gap, counterpart.variance
            # A bound this close below the true gap differs from it by rounding only.
            zero = 1e-12 * outcome.scale
            own_seconds = seconds * len(differences.batches)
            record[:] = found.gap, found.variance, found.upper, d, vd, zero, own_seconds
        return records

    def schemes(self) -> list[Any]:
        """What tells these schemes from others, for a study folder's configuration."""
        return [
            [
                layout.scheme.name,
                layout.batches.size,
                len(layout.held),
                layout.dof,
                digest(layout.placed.indices() if (s := layout.placed.starts) is None else s),
            ]
            for layout in self.plan.layouts
        ]

    def behaviour(self) -> list[float]:
        """Numbers that change when the model, its options, its data or the sampler change."""
        problem = self.problem
        sample, _ = draw(problem, self.method.sampler, 1024, 16, stream(0, Stream.PROBE))
        with naming_scenarios(problem, sample, ", at the candidate"):
            values = evaluate(problem, self.candidate.x, sample)
        # No time limit applies to this solve, so under one it is kept as small as can be.
        few = sample[: min(1 if self.method.time_limit else 8, self.plan.batches.size)]
        best = solve_sample(problem, self.solver, few, None, None)
        numbers = [*np.abs(sample).sum(axis=0), *values.reshape(32, -1).mean(axis=1), best.value]
        return [float(number) for number in numbers]


def replicate_range(experiment: Experiment, numbers: range, advance: Advance) -> Array:
    records = []
    for number in numbers:
        records.append(experiment.replicate(number))
        advance(1 / len(numbers))
    return np.array(records)
