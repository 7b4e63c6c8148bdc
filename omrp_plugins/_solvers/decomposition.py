"""Solver `decomposition`: the L-shaped method over all the batches of a unit."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from omrp_core import Batches, Optima, Problem, Slack, Solution

from .._linear.form import Form
from .._log import LOG
from .._types import Array
from .base import LinearSolver, Stopping, linear
from .engine import DistinctSample, Engine
from .extensive import Extensive
from .pooled.pooled import FEW_SCENARIOS, PooledEngine
from .recourse.pool import can_pool, worth_compiling
from .sizes import most_scenarios, unit_scenarios

# Past 128 batches, a unit ends when they have this many rows, columns and entries in all.
_UNIT = 100_000_000
# Batches that all hold the same scenarios have no shift to divide by.
_LEAST_SHIFT = 1e-9


@frozen
class Decomposition(LinearSolver):
    """The L-shaped method, which shares cuts and second-stage solves between batches."""

    name = "decomposition"

    def supports(self, problem: Problem) -> bool:
        return LinearSolver.supports(self, problem) and _can_cut(linear(problem).form)

    def unit_size(self, problem: Problem, batches: Batches) -> int:
        """Long enough to repay a cold start, and short enough to share among workers."""
        form, size, count = linear(problem).form, batches.size, len(batches)
        if (problem.support_size() or np.inf) <= FEW_SCENARIOS:
            return -(-count * max(30 * size, 10_000) // batches.extent)
        if _pools(form, batches.extent):
            return -(-count * max(4 * size, 1500) // batches.extent)
        span = min(max(3 * size, 1500), unit_scenarios(form))
        if count * size < 1.5 * batches.extent:
            # Such batches share no cuts, but the last one's solution halves the next one's work.
            span = min(max(size * min(5, (count + 1) // 2), 1500), unit_scenarios(form))
        shift = max((batches.extent - size) / max(count - 1, 1), _LEAST_SHIFT)
        return int(min(max(1, 1 + (span - size) // shift), max(128, _UNIT // (form.size * size))))

    def effort(self, problem: Problem, batches: Batches) -> float:
        form = linear(problem).form
        support = problem.support_size() or np.inf
        size, scenarios = min(batches.size, support), min(batches.extent, support)
        if _pools(form, scenarios):
            return float(len(batches) * (batches.size / 10 + size) + 30 * scenarios)
        each = (1 + form.size / 40) * (20 if form.integer.any() or form.first.integer.any() else 1)
        return float(len(batches) * (1500 + 2 * each * size) + 10 * each * scenarios)

    def largest_sample(self, problem: Problem) -> int | None:
        most = most_scenarios(linear(problem).form)
        return None if (problem.support_size() or np.inf) <= most else most

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        sample = DistinctSample.of(linear(problem), scenarios)
        if not _can_cut(sample.form):
            return _instead().solve(problem, scenarios, weights, time_limit)
        engine, form = _engine(sample, len(scenarios), None), sample.form
        merged = np.bincount(sample.numbers, weights)
        which = np.flatnonzero(merged)
        found = next(engine.solve(which, merged[None, which], lambda _: Stopping(form, time_limit)))
        value, bound = merged[which] @ form.restore(found.costs), form.restore(found.bounds)[0]
        return Solution(form.first.outward(found.x), value, bound, warnings=engine.warnings)

    def solve_within(
        self,
        problem: Problem,
        scenarios: Array,
        batches: Batches,
        time_limit: float | None,
        slack: Slack,
    ) -> Iterator[Optima]:
        sample = DistinctSample.of(linear(problem), scenarios)
        if not _can_cut(sample.form):
            yield from _instead().solve_within(problem, scenarios, batches, time_limit, slack)
            return
        engine = _engine(sample, batches.size, slack.start)
        step = engine.together(batches)
        for first in range(0, len(batches), step):
            held = sample.numbers[batches[first : first + step].indices()]
            yield from _solve_together(engine, held, first, time_limit, slack)


def _can_cut(form: Form) -> bool:
    """Only an integer x can be cut off when the second stage has integers.

    A model that is built for each scenario may have them in a sample, but not in its typical form.
    """
    return bool(form.first.integer[form.decisions].all() or not form.integer.any())


def _instead() -> Extensive:
    LOG.info("This sample has second-stage integers, so the extensive form takes it.")
    return Extensive()


def _pools(form: Form, scenarios: float) -> bool:
    return not (form.first.integer.any() or worth_compiling(form, scenarios)) and can_pool(form)


def _engine(sample: DistinctSample, size: int, start: Array | None) -> Engine:
    form, count = sample.form, len(sample.values)
    if _pools(form, count):
        LOG.info("The L-shaped method with shared duals takes %d distinct scenarios.", count)
        return PooledEngine(sample, size)
    method = "Branch and cut" if form.first.integer.any() else "The proximal bundle method"
    LOG.info("%s, compiled, takes %d distinct scenarios.", method, count)
    from .bundle.compiled import CompiledEngine

    return CompiledEngine(sample, size, None if start is None else form.first.inward(start))


def _solve_together(
    engine: Engine, held: Array, first: int, time_limit: float | None, slack: Slack
) -> Iterator[Optima]:
    """`held` has the scenario numbers of the batches from `first` on, one row each."""
    form, present = engine.sample.form, np.bincount(held.ravel()) > 0
    which, places = np.flatnonzero(present), (present.cumsum() - 1)[held]
    cells = places + len(which) * np.arange(len(held))[:, None]
    counts = np.bincount(cells.ravel(), minlength=len(held) * len(which))
    weights = counts.reshape(len(held), -1) / held.shape[1]
    x, bounds = np.empty((len(held), len(form.first.cost))), np.full(len(held), np.nan)
    values, given = np.empty(held.shape), 0

    def stopping(row: int) -> Stopping:
        return Stopping.of(form, slack, first + row, int((weights[row] > 0).sum()), time_limit)

    for rows, point, costs, proven in engine.solve(which, weights, stopping):
        x[rows], bounds[rows] = form.first.outward(point), form.restore(proven)
        values[rows] = form.restore(costs)[places[rows]]
        ready = int(np.append(np.isnan(bounds), True).argmax())
        # Small yields only cost time, so a table of many batches is given out in halves.
        if ready - given >= min(len(held) // 2, len(held) - given):
            part, given = slice(given, ready), ready
            yield Optima(x[part], bounds[part], values[part], warnings=engine.warnings)
