"""Second-stage programs, one at a time, on a warm HiGHS model."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import eye_array, hstack

from omrp_core import ComputationError

from ..._linear import highs
from ..._linear.far import is_far, lifted
from ..._linear.form import Form
from ..._linear.tolerances import INFINITE, LARGEST_COEFFICIENT
from ..._types import Array
from .single import cost_of, second_stage

_VALUES = {"infeasible": np.inf, "unbounded": -np.inf}


class Recourse:
    """Integers are relaxed."""

    def __init__(self, form: Form) -> None:
        self.form = form
        places = np.union1d(form.random["low"].columns, form.random["high"].columns)
        places = np.union1d(places, np.flatnonzero(is_far(form.low) | is_far(form.high)))
        self._columns = places[places < form.columns].astype(np.int32)
        rows = places[places >= form.columns] - form.columns
        self._rows = np.union1d(rows, form.random["technology"].rows).astype(np.int32)

    @cached_property
    def _model(self) -> Any:
        return self._build(self.form.cost, self.form.recourse, presolve="off")

    @cached_property
    def _elastic(self) -> Any:
        """The least total violation of the rows. Its duals prove a scenario infeasible."""
        form, slack = self.form, eye_array(self.form.rows)
        cost = np.repeat([0.0, 1.0], [form.columns, 2 * form.rows])
        return self._build(cost, hstack([form.recourse, slack, -slack], "csr"), presolve="off")

    def _build(self, cost: Array, matrix: Any, **options: Any) -> Any:
        form, n, extra = self.form, self.form.columns, len(cost) - self.form.columns
        lower = np.append(form.low[:n], np.zeros(extra))
        upper = np.append(form.high[:n], np.full(extra, np.inf))
        return highs.build(cost, lower, upper, matrix, form.low[n:], form.high[n:], **options)

    def solve(
        self, x: Array, values: Array, duals: Array | None = None, points: Array | None = None
    ) -> Array:
        """Each scenario's q·y: +inf if it is infeasible, and −inf if it is unbounded.

        `duals` is filled with the row duals, or with a dual ray where a scenario is infeasible.
        `points` is filled with each optimal y.
        """
        costs = self._checked(x, values, duals, points)
        if duals is not None:
            costs[np.isinf(self._misses(x, values, costs, duals))] = np.nan
        return costs

    def tangents(self, x: Array, values: Array) -> tuple[Array, Array, Array]:
        """f, by how much the rows are missed, and the gradient of f or else of that miss."""
        form, duals = self.form, np.zeros((len(values), self.form.rows))
        costs = self._checked(x, values, duals)
        misses = np.nan_to_num(self._misses(x, values, costs, duals), posinf=0)
        own = form.filled("first_cost", form.first.cost, values) * np.isfinite(costs)[:, None]
        return costs + form.first_costs(x, values), misses, own + form.slopes(duals, values)

    def least_misses(self, x: Array, values: Array) -> Array:
        """A total by which each scenario's rows must be missed, even without its far limits."""
        return self._solve(self._elastic, x, values, None, lift=True)

    def _checked(
        self, x: Array, values: Array, duals: Array | None, points: Array | None = None
    ) -> Array:
        """Far limits are lifted, and put back for a scenario that needs them."""
        points = np.zeros((len(values), self.form.columns)) if points is None else points
        costs = self._solve(self._model, x, values, duals, points, lift=True)
        for s in np.flatnonzero((costs == -np.inf) | self._broken(x, values, points, costs).any(1)):
            one = slice(s, s + 1)
            own = None if duals is None else duals[one]
            costs[one] = self._solve(self._model, x, values[one], own, points[one])
            if (broken := self._broken(x, values[one], points[one], costs[one])).any():
                name = self.form.names[int(broken.argmax())]
                raise ComputationError(
                    f"HiGHS's answer breaks {name}; the model's coefficients are too far apart in "
                    "any units, so remove the tiny ones or rescale it"
                )
        return costs

    def _misses(self, x: Array, values: Array, costs: Array, duals: Array) -> Array:
        """Puts rays in `duals`. A miss is infinite if the bounds on y cross, whatever x is."""
        misses = np.zeros(len(values))
        if (infeasible := costs == np.inf).any():
            rays = duals[infeasible]
            misses[infeasible] = self._solve(self._elastic, x, values[infeasible], rays)
            duals[infeasible] = rays
        return misses

    def _broken(self, x: Array, values: Array, points: Array, costs: Array) -> Array:
        """Which bounds and rows each scenario's point breaks, if it has one."""
        form = self.form
        first = form.activity(x, values)
        second = form.product("recourse", form.recourse, points, values)
        sizes = form.product("recourse", abs(form.recourse), np.abs(points), np.abs(values))
        low, high = form.filled("low", form.low, values), form.filled("high", form.high, values)
        sizes = np.hstack([np.abs(points), sizes + np.abs(first)])
        broken = highs.misses(np.hstack([points, first + second]), low, high, sizes)
        return np.asarray(broken & np.isfinite(costs)[:, None])

    def _solve(
        self,
        model: Any,
        x: Array,
        values: Array,
        duals: Array | None,
        points: Array | None = None,
        lift: bool = False,
    ) -> Array:
        form, n, rows, columns = self.form, self.form.columns, self._rows, self._columns
        low, high = form.filled("low", form.low, values), form.filled("high", form.high, values)
        if lift:
            low, high = lifted(low, high)
        activity = form.activity(x, values)
        low[:, n:] -= activity
        high[:, n:] -= activity
        every = np.arange(form.rows, dtype=np.int32)
        highs.checked(model.changeRowsBounds(form.rows, every, low[0, n:], high[0, n:]))
        factors = np.abs(values[:, form.random["offset"].values.start :]).max(initial=0)
        if factors >= LARGEST_COEFFICIENT or max(low.max(), -high.min()) >= INFINITE:
            raise ComputationError("a scenario holds a number past 1e15; rescale the model")
        row_low, row_high = low.take(n + rows, axis=1), high.take(n + rows, axis=1)
        low, high = low.take(columns, axis=1), high.take(columns, axis=1)
        cost, entries = form.random["cost"], form.random["recourse"]
        priced = cost.columns.astype(np.int32)
        places = list(zip(entries.rows.tolist(), entries.columns.tolist(), strict=True))
        costs = np.empty(len(values))
        for s in range(len(values)):
            if len(rows):
                model.changeRowsBounds(len(rows), rows, row_low[s], row_high[s])
            if len(columns):
                model.changeColsBounds(len(columns), columns, low[s], high[s])
            if len(priced) and points is not None:  # The elastic model keeps its own costs.
                model.changeColsCost(len(priced), priced, values[s, cost.values])
            if places:
                for (i, j), entry in zip(places, values[s, entries.values].tolist(), strict=True):
                    model.changeCoeff(i, j, entry)
            status = highs.run(model)
            costs[s] = model.getObjectiveValue() if status == "optimal" else _VALUES[status]
            if status == "optimal":
                solution = model.getSolution()
                if duals is not None:
                    duals[s] = solution.row_dual
                if points is not None:
                    points[s] = solution.col_value
        return costs


def integer_costs(form: Form, x: Array, values: Array) -> Array:
    """Each scenario's q·y with its integers enforced, as `Recourse.solve` gives it without."""
    return np.array([cost_of(second_stage(form, x, row).solve()) for row in values])


def any_vertex(form: Form) -> tuple[Array, Array] | None:
    """The row duals and the basis of some dual vertex, or None if the recourse is unbounded.

    With every finite bound at zero, y = 0 is feasible, so only the dual side can fail.
    """
    n = form.columns
    low, high = (np.where(np.isfinite(side), 0, side) for side in (form.low, form.high))
    # A width of one keeps HiGHS from treating a variable with two bounds as fixed.
    high[np.isfinite(low) & np.isfinite(high) & (form.low != form.high)] = 1
    model = highs.build(form.cost, low[:n], high[:n], form.recourse, low[n:], high[n:])
    model.setOptionValue("presolve", "off")
    if highs.run(model) != "optimal":
        return None
    basis = np.arange(n, n + form.rows)
    if form.recourse.nnz:
        basic = np.asarray(model.getBasicVariables()[1], dtype=np.intp)
        basis = np.where(basic >= 0, basic, n - 1 - basic)
    return np.array(model.getSolution().row_dual), basis
