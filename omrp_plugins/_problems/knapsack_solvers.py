"""Two exact solvers for the stochastic knapsack. Each is the other's test."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from attrs import frozen

from omrp_core import Batches, ComputationError, MeanCVaR, Optima, Problem, SAASolver, Solution

from .._interrupt import interruptible
from .._types import Array
from .knapsack import MAX_ENUMERATED, Knapsack, subsets


@frozen
class Enumeration(SAASolver):
    """Tries every subset of a knapsack's items that a bound does not rule out."""

    name = "enumeration"

    def supports(self, problem: Problem) -> bool:
        own = _plain(problem)
        return isinstance(own, Knapsack) and len(own.variables) <= MAX_ENUMERATED

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        if isinstance(problem, MeanCVaR):
            return problem.solution(_best_averse(problem, scenarios, weights), scenarios, weights)
        assert isinstance(problem, Knapsack)
        found = _best(problem, scenarios, lambda series: (weights @ series)[None])
        return Solution(found.x[0], found.bounds[0])

    def unit_size(self, problem: Problem, batches: Batches) -> int:
        return max(1, len(batches) * max(20 * batches.size, 4000) // batches.extent)

    def solve_batches(
        self, problem: Problem, scenarios: Array, batches: Batches, time_limit: float | None
    ) -> Iterator[Optima]:
        if not isinstance(problem, Knapsack):
            return SAASolver.solve_batches(self, problem, scenarios, batches, time_limit)
        return iter([_best(problem, scenarios, batches.means)])


def _plain(problem: Problem) -> Problem:
    return problem.problem if isinstance(problem, MeanCVaR) else problem


def _best(problem: Knapsack, scenarios: Array, means: Callable[[Array], Array]) -> Optima:
    """`means` turns one row a scenario into one row a batch."""
    choices = subsets(len(problem.variables))
    # By Jensen's inequality, no subset earns more than it would at the lightest mean weights.
    lightest = choices @ means(scenarios).min(axis=0)
    rewards = choices @ problem.reward
    ceilings = rewards - problem.penalty * np.maximum(lightest - problem.capacity, 0)
    left = np.argsort(-ceilings, kind="stable")
    step = max(8, 2**17 // len(scenarios))
    best, winners = np.array(-np.inf), np.array(0)
    while len(left):
        tried, left = left[:step], left[step:]
        excess = scenarios @ choices[tried].T
        excess -= problem.capacity
        profits = rewards[tried] - problem.penalty * means(np.maximum(excess, 0, out=excess))
        top = profits.max(axis=1)
        winners = np.where(top > best, tried[profits.argmax(axis=1)], winners)
        best = np.maximum(best, top)
        left = left[ceilings[left] > best.min()]
    return Optima(choices[winners], best)


def _best_averse(risk: MeanCVaR, scenarios: Array, weights: Array) -> Array:
    """The same ceilings hold, as a CVaR is never better than the mean."""
    problem, count = risk.problem, len(scenarios)
    assert isinstance(problem, Knapsack)
    choices = subsets(len(problem.variables))
    rewards, over = choices @ problem.reward, choices @ (weights @ scenarios) - problem.capacity
    ceilings = rewards - problem.penalty * np.maximum(over, 0)
    left, step = np.argsort(-ceilings, kind="stable"), max(4, 2**15 // count)
    best, winner, rank = -np.inf, 0, max(math.ceil(count * risk.level - 1e-9), 1) - 1
    while len(left):
        tried, left = left[:step], left[step:]
        excess = np.maximum(choices[tried] @ scenarios.T - problem.capacity, 0)
        if np.ptp(weights) == 0:
            edges = np.partition(excess, rank, axis=1)[:, rank]
        else:
            edges = np.array([-risk.threshold(-row, weights) for row in excess])
        worst = edges + np.maximum(excess - edges[:, None], 0) @ weights / (1 - risk.level)
        mixed = (1 - risk.weight) * (excess @ weights) + risk.weight * worst
        if (profits := rewards[tried] - problem.penalty * mixed).max() > best:
            best, winner = profits.max(), tried[profits.argmax()]
        left = left[ceilings[left] > best]
    return np.asarray(choices[winner])


@frozen
class OrTools(SAASolver):
    """Solves a knapsack of any size as a mixed-integer program, with OR-Tools and SCIP."""

    name = "ortools"

    def supports(self, problem: Problem) -> bool:
        return isinstance(_plain(problem), Knapsack)

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        from ortools.linear_solver import pywraplp

        risk = problem if isinstance(problem, MeanCVaR) else None
        problem, aversion = _plain(problem), risk.weight if risk else 0.0
        assert isinstance(problem, Knapsack)
        model = pywraplp.Solver.CreateSolver("SCIP")
        take = [model.BoolVar(name) for name in problem.variables]
        profit = model.Objective()
        profit.SetMaximization()
        for item, reward in zip(take, problem.reward.tolist(), strict=True):
            profit.SetCoefficient(item, reward)
        # SCIP takes a tiny cost for zero, so a small penalty scales the rows instead.
        scale, price = min(problem.penalty, 1), max(problem.penalty, 1)
        # The rewards are certain, so only the excess weight has a tail, which starts at `edge`.
        edge = model.NumVar(0, model.infinity() if risk else 0, "")
        profit.SetCoefficient(edge, -price * aversion)
        for item_weights, chance in zip(scenarios.tolist(), weights.tolist(), strict=True):
            excess = model.NumVar(0, model.infinity(), "")
            profit.SetCoefficient(excess, -price * chance * (1 - aversion))
            if risk:
                beyond = model.NumVar(0, model.infinity(), "")
                profit.SetCoefficient(beyond, -price * chance * aversion / (1 - risk.level))
                model.Add(beyond + edge >= excess)
            load = model.Constraint(-model.infinity(), scale * problem.capacity)
            load.SetCoefficient(excess, -1)
            for item, weight in zip(take, item_weights, strict=True):
                load.SetCoefficient(item, scale * weight)

        settings = pywraplp.MPSolverParameters()
        settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, 0)
        # At the default tolerance, SCIP's bound can be a few millionths too high.
        settings.SetDoubleParam(settings.PRIMAL_TOLERANCE, 1e-9)
        model.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE")
        if time_limit is not None:
            model.SetTimeLimit(max(1, int(1000 * min(time_limit, 1e9))))
        status = interruptible(lambda: model.Solve(settings), model.InterruptSolve)
        # With no time for a solution, take nothing; no solution earns more than all the rewards.
        x, bound = np.zeros(len(take)), problem.reward.sum()
        if status in (model.OPTIMAL, model.FEASIBLE):
            x = np.round([item.solution_value() for item in take]) + 0.0
            bound = min(bound, profit.BestBound())
        elif status != model.NOT_SOLVED or time_limit is None:
            raise ComputationError(f"OR-Tools failed on a knapsack, with status {status}")
        found = Solution(x, weights @ problem.evaluate(x, scenarios))
        found = risk.solution(x, scenarios, weights) if risk else found
        return Solution(found.x, found.value, max(found.value, bound))
