"""The two-stage linear model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from omrp_core import Distribution, Problem, SAASolver, ScenarioError, Violation

from ._linear.distinct import distinct
from ._linear.form import Form
from ._linear.program import Kind, Program, Slot
from ._linear.scaling import cost_unit, scale_warnings
from ._recourse.pool import Algebra, Pool
from ._recourse.recourse import Recourse
from ._recourse.simplex import is_small
from ._types import Array

_CHUNK = 2**21
_HEAD_START = 64


class TwoStageLinear(Problem):
    """A linear program, its first-stage columns, and the slots that a scenario fills.

    Any number may be random, and any variable may be whole. `fill` turns one row a scenario into
    one column a slot; without it, the slots are the parameters themselves. `probe` is false if the
    program holds a real scenario's numbers, so that none need be drawn to learn their sizes.
    """

    def __init__(
        self,
        program: Program,
        first: Sequence[int],
        slots: Sequence[Slot],
        distribution: Distribution | Mapping[Any, Any],
        fill: Callable[[Array], Array] | None = None,
        probe: bool = True,
    ) -> None:
        if not isinstance(distribution, Distribution):
            distribution = Distribution(distribution)
        self.distribution, self._fill = distribution, fill
        self._statement = program, first, slots
        self._priced = any(slot.kind == "cost" for slot in slots)
        typical = self._typical(self._probe() if probe else None)
        self.form = Form(program, first, slots, cost_unit(typical["cost"]))
        self.warnings = scale_warnings(program, typical)
        self.variables = tuple(self.form.first.names)
        self.sense = "max" if program.maximise else "min"

    def _probe(self) -> Array | None:
        scenarios = self.simulate(16, np.random.default_rng(0))
        return None if scenarios is None else self._slot_values(scenarios)

    def _slot_values(self, scenarios: Array) -> Array:
        with np.errstate(all="ignore"):
            return scenarios if self._fill is None else self._fill(scenarios)

    def _typical(self, slot_values: Array | None) -> dict[Kind, Array]:
        """The program's numbers, with the mean size of each random one for its placeholder."""
        program, _, slots = self._statement
        data = {kind: np.array(numbers, dtype=float) for kind, numbers in program.data.items()}
        if slot_values is not None:
            for (kind, place), size in zip(slots, np.abs(slot_values).mean(axis=0), strict=True):
                data[kind][place] = size
        return data

    @cached_property
    def algebra(self) -> Algebra:
        return Algebra(self.form)

    @cached_property
    def head_start(self) -> tuple[Pool, Array] | None:
        """The vertices and the optimum of one fixed sample, which spare every call a cold start."""
        from ._solvers.decomposition import pilot

        if not is_small(self.form) or self.form.first.integer.any():
            return None
        return pilot(self, _HEAD_START)

    def numbers(self, scenarios: Array) -> tuple[Program, Sequence[Slot], Array]:
        """The program of these scenarios, its random slots, and one row of values a scenario."""
        return self._statement[0], self._statement[2], self._slot_values(scenarios)

    def as_linear(self) -> "TwoStageLinear":
        return self

    def realise(self, scenarios: Array) -> tuple[Algebra, Array]:
        """The form that fits these scenarios, and their random values in it."""
        program, places, slots = self.numbers(scenarios)
        if places is not self._statement[2]:
            form = Form(program, self._statement[1], places, cost_unit(program.data["cost"]))
            return Algebra(form), form.convert(slots)
        if not (finite := np.isfinite(slots).all(axis=1)).all():
            raise ScenarioError("a number of the model is not finite", scenarios[finite.argmin()])
        algebra = self.algebra
        if self._priced:  # Given scenarios may hold costs of another size than the form expects.
            unit = cost_unit(self._typical(slots)["cost"])
            if not 2**-7 <= unit / abs(self.form.unit) <= 2**7:
                algebra = Algebra(Form(*self._statement, unit))
        return algebra, algebra.form.convert(slots)

    def evaluate(self, x: Array, scenarios: Array) -> Array:
        x = self.form.first.tidy(np.asarray(x, dtype=float))
        step = max(1, _CHUNK // (self.form.rows + self.form.columns + self.form.width))
        parts = (scenarios[i : i + step] for i in range(0, len(scenarios), step))
        return np.concatenate([self._evaluate(x, part) for part in parts])

    def _evaluate(self, x: Array, scenarios: Array) -> Array:
        algebra, values = self.realise(scenarios)
        form, (first, numbers) = algebra.form, distinct(values)
        if is_small(form) and algebra.root is not None:
            start = self.head_start if algebra is self.algebra else None
            costs, _ = (start[0].copy() if start else Pool(algebra)).solve(x, values[first])
        else:
            costs = Recourse(form).solve(x, values[first]) + form.first_costs(x, values[first])
        costs = costs[numbers]
        if not (finite := np.isfinite(costs)).all():
            fault = "unbounded" if costs[finite.argmin()] < 0 else "infeasible"
            raise ScenarioError(f"the second stage is {fault}", scenarios[finite.argmin()])
        return form.restore(costs)

    def violations(self, x: Array) -> Iterator[Violation]:
        return self.form.first.violations(x)

    def default_solver(self, batch_size: int) -> SAASolver:
        from ._solvers.choice import fastest

        return fastest(self, batch_size)

    def sizes(self) -> dict[str, int]:
        form = self.form
        return {
            "first-stage rows": len(form.first.row_lower),
            "first-stage integers": int(form.first.integer.sum()),
            "second-stage variables": form.columns,
            "second-stage rows": form.rows,
            "second-stage integers": int(form.integer.sum()),
        }


def as_linear(problem: Problem) -> TwoStageLinear | None:
    """The problem itself, or the compiled form of a Pyomo model, if it is linear."""
    found = problem.as_linear()
    return found if isinstance(found, TwoStageLinear) else None
