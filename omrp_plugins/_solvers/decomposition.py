"""Solver `decomposition`: the L-shaped method over all the batches of a unit."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import frozen

from omrp_core import Batches, ComputationError, Optima, Problem, Slack, Solution

from .._linear.distinct import distinct
from .._linear.model import LinearModel, as_linear
from .._recourse.pool import CAPACITY, Pool, algebra_of
from .._recourse.simplex import is_small
from .._types import Array
from .pooled.approximation import Approximation, Memory
from .base import Found, Goal, LinearSolver, linear
from .extensive import solve_extensive
from .pooled.lshaped import LShaped

FEW_SCENARIOS = 300
_TABLE = 2**19


@frozen
class Decomposition(LinearSolver):
    """The L-shaped method, which shares cuts and second-stage solves between batches."""

    name = "decomposition"

    def supports(self, problem: Problem) -> bool:
        linear = as_linear(problem)
        return linear is not None and linear.form.shares_duals

    def unit_size(self, problem: Problem, batches: Batches) -> int:
        """Long enough to repay a cold start, and short enough to share among workers."""
        span = max(4 * batches.size, 1500)
        if (problem.support_size() or np.inf) <= FEW_SCENARIOS:
            span = max(30 * batches.size, 10_000)
        return -(-len(batches) * span // batches.extent)

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        run = Run(problem, scenarios, len(scenarios))
        merged = np.bincount(run.numbers, weights)
        which = np.flatnonzero(merged)
        _, x, costs, bounds = next(run.solve(which, merged[None, which], time_limit))
        return Solution(x, merged[which] @ costs, bounds[0], warnings=run.warnings)

    def solve_within(
        self,
        problem: Problem,
        scenarios: Array,
        batches: Batches,
        time_limit: float | None,
        slack: Slack,
    ) -> Iterator[Optima]:
        run = Run(problem, scenarios, batches.size)
        for held in run.neighbours(batches):
            present = np.bincount(held.ravel()) > 0
            which, places = np.flatnonzero(present), (present.cumsum() - 1)[held]
            cells = places + len(which) * np.arange(len(held))[:, None]
            counts = np.bincount(cells.ravel(), minlength=len(held) * len(which))
            weights = counts.reshape(len(held), -1) / batches.size
            x, bounds = np.empty((len(held), len(problem.variables))), np.full(len(held), np.nan)
            values, given = np.empty(held.shape), 0
            for solved, point, costs, proven in run.solve(which, weights, time_limit):
                x[solved], bounds[solved], values[solved] = point, proven, costs[places[solved]]
                ready = int(np.append(np.isnan(bounds), True).argmax())
                # Small yields only cost time, so a table of many batches is given out in halves.
                if ready - given >= min(len(held) // 2, len(held) - given):
                    part, given = slice(given, ready), ready
                    yield Optima(x[part], bounds[part], values[part], warnings=run.warnings)


def head_start(model: LinearModel) -> tuple[Pool, Array] | None:
    """The vertices and the optimum of one fixed sample, which spare every call a cold start."""
    form = model.form
    if "head start" not in form.derived:
        pays = is_small(form) and not form.first.integer.any()
        form.derived["head start"] = pilot(model, 64) if pays else None
    return form.derived["head start"]  # type: ignore[no-any-return]


def pilot(problem: Problem, count: int, most_steps: int = 200) -> tuple[Pool, Array] | None:
    """The pool and the optimum of a fixed sample, if the method solves it in so many steps."""
    if (scenarios := problem.simulate(count, np.random.default_rng(0))) is None:
        return None
    try:
        run = Run(problem, scenarios, count, cold=True)
        if (method := run.method) is None:
            return None
        method.most_steps, weights = most_steps, np.bincount(run.numbers) / count
        model = Approximation(method.memory, np.arange(len(weights)))
        found = method.solve(model, weights, Goal(), reusable=False)
    except ComputationError:  # If the real job meets such a scenario, it names it.
        return None
    return None if found is None else (method.memory.pool.copy(), found.x)


class Run:
    """The distinct scenarios of one call, and all that is learnt about them."""

    def __init__(self, problem: Problem, scenarios: Array, size: int, cold: bool = False) -> None:
        model = linear(problem)
        first, self.numbers = distinct(scenarios)
        self.scenarios = scenarios[first]
        self.form, self.values = model.realise(self.scenarios)
        self.method = None
        self.warnings: tuple[str, ...] = ()
        if self.form.shares_duals and (algebra := algebra_of(self.form)).root is not None:
            capacity = min(CAPACITY, max(16, 2**22 // min(size, len(first))))
            warm = not cold and capacity == CAPACITY and self.form is model.form
            start = head_start(model) if warm else None
            pool, centre = (start[0].copy(), start[1]) if start else (Pool(algebra, capacity), None)
            self.method = LShaped(Memory(pool, self.values), centre)

    def neighbours(self, batches: Batches) -> Iterator[Array]:
        """Runs of batches that between them hold few scenarios, as rows of scenario numbers."""
        most = max(1, _TABLE // max(batches.size, min(len(self.values), 2 * batches.size)))
        if self.method is None or self.method.certifier is None:
            most = 1
        elif len(self.values) > FEW_SCENARIOS:
            shift = batches.size
            if batches.starts is not None and len(batches) > 1:
                shift = max(1, int(np.abs(np.diff(batches.starts)).mean()))
            most = min(most, batches.size // (3 * shift)) if batches.size >= 24 * shift else 1
        else:
            most = min(most, _TABLE // len(self.values))
        for first in range(0, len(batches), most):
            yield self.numbers[batches[first : first + most].indices()]

    def solve(
        self, which: Array, weights: Array, time_limit: float | None
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Solve each row of weights. Yields some rows, their x, f at x, and their bounds."""
        method, restore = self.method, self.form.restore
        model = None if method is None else Approximation(method.memory, which)
        left = np.arange(len(weights))
        while len(left):
            own, solved, left = weights[left[0]], left[:1], left[1:]
            found = None
            if method and model:
                with suppress(ComputationError):  # HiGHS may fail on a badly scaled master.
                    found = method.solve(model, own, Goal(time_limit=time_limit), len(weights) > 1)
            if found is None:
                found = self._fall_back(which, own, time_limit)
                bounds = np.array([found.bound])
            else:
                assert method and model
                others = method.certify(model, found, weights[left]) if len(left) else left
                proven = np.isfinite(others)
                solved, left = np.append(solved, left[proven]), left[~proven]
                bounds = np.append(found.bound, others[proven])
            yield solved, self.form.first.outward(found.x), restore(found.costs), restore(bounds)

    def _fall_back(self, which: Array, weights: Array, time_limit: float | None) -> Found:
        """The extensive form either solves the batch or says why it has no optimum."""
        held, costs = which[weights > 0], np.zeros(len(which))
        x, costs[weights > 0], bound = solve_extensive(
            self.form,
            self.values[held],
            weights[weights > 0],
            Goal(time_limit=time_limit),
            self.scenarios[held],
        )
        self.warnings = ("The decomposition passed some batches to the extensive form.",)
        return Found(x, costs, bound)
