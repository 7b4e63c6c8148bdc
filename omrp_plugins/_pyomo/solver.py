"""Solver `pyomo`: the extensive form, built and solved through Pyomo."""

import numpy as np

from omrp_core import ComputationError, Problem, SAASolver, ScenarioError, Solution

from .._linear.distinct import distinct
from .._solvers.extensive import check_size
from .._types import Array
from . import backend as backends
from .problem import ModelProblem
from .source import LOCK
from .statement import objective_of


class PyomoSolver(SAASolver):
    name = "pyomo"

    def __init__(self, backend: str | None = None) -> None:
        self.backend = None if backend is None else backends.require(backend)

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, ModelProblem)

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        assert isinstance(problem, ModelProblem)
        first, numbers = distinct(scenarios)
        if problem._linear is not None:
            check_size(problem._linear.form, len(first))
        with LOCK:
            try:
                return self._solve(
                    problem, scenarios[first], np.bincount(numbers, weights), time_limit
                )
            except backends.NoOptimum as error:
                for row in scenarios[first] if "infeasible" in str(error) else []:
                    self._require_feasible(problem, row)
                raise ComputationError(f"a sample's problem is {error}") from None

    def _require_feasible(self, problem: ModelProblem, row: Array) -> None:
        try:
            self._solve(problem, row[None], np.ones(1), None)
        except backends.NoOptimum as error:
            if str(error) == "infeasible":
                raise ScenarioError(
                    "the second stage is infeasible for every decision", row
                ) from None

    def _solve(
        self, problem: ModelProblem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        import pyomo.environ as pyo

        whole = pyo.ConcreteModel()
        whole.same = pyo.ConstraintList()
        stages, terms = [], []
        # Weights near 1 keep the costs clear of the solver's absolute tolerances.
        factor = len(scenarios) * (1 if problem.sense == "min" else -1)
        for s, (row, weight) in enumerate(zip(scenarios, weights.tolist(), strict=True)):
            model, first = problem._source.scenario(row)
            objective = objective_of(model)
            objective.deactivate()
            model._name = None
            whole.add_component(f"scenario{s}", model)
            terms.append(factor * weight * objective.expr)
            stages.append(first)
            for own, shared in zip(first, stages[0], strict=True):
                if own is not shared and not (own.fixed and shared.fixed):
                    whole.same.add(own == shared)
        whole.mean = pyo.Objective(expr=sum(terms))
        bound = backends.optimise(whole, self.backend or problem._backend, time_limit)
        # A variable that nothing mentions gets no value, and may take any within its bounds.
        x = np.array([(v.lb or v.ub or 0) if v.value is None else v.value for v in stages[0]])
        x = np.where([v.is_integer() for v in stages[0]], np.rint(x), x)
        value = whole.mean()
        return Solution(x, value / factor, (value if bound is None else min(bound, value)) / factor)
