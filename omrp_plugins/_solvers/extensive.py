"""The extensive form: one sparse program for a whole sample."""

from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from omrp_core import (
    Batches,
    ComputationError,
    InputError,
    Optima,
    Problem,
    SAASolver,
    ScenarioError,
    Solution,
)

from .._linear import highs
from .._linear.distinct import distinct
from .._linear.form import Form
from .._recourse.recourse import Recourse
from .._two_stage import as_linear
from .._types import Array

MAX_SIZE = 30_000_000


class Found(NamedTuple):
    """A solution, f at it for each scenario, and a bound on the mean, all in a form's unit."""

    x: Array
    costs: Array
    bound: float


@frozen
class Extensive(SAASolver):
    """Gives HiGHS the extensive form of a two-stage linear or mixed-integer program."""

    name = "extensive"

    def supports(self, problem: Problem) -> bool:
        return as_linear(problem) is not None

    def solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Solution:
        found = self._solve(problem, scenarios[weights > 0], weights[weights > 0], time_limit)
        return Solution(found.x, weights[weights > 0] @ found.costs, found.bound)

    def solve_batches(
        self, problem: Problem, scenarios: Array, batches: Batches, time_limit: float | None
    ) -> Iterator[Optima]:
        weights = np.full(batches.size, 1 / batches.size)
        for j in range(len(batches)):
            rows = scenarios[batches[j : j + 1].indices()[0]]
            x, costs, bound = self._solve(problem, rows, weights, time_limit)
            yield Optima(x[None], np.array([bound]), costs[None])

    def _solve(
        self, problem: Problem, scenarios: Array, weights: Array, time_limit: float | None
    ) -> Found:
        linear = as_linear(problem)
        assert linear is not None
        first, numbers = distinct(scenarios)
        check_size(linear.form, len(first))
        algebra, values = linear.realise(scenarios[first])
        form, merged = algebra.form, np.bincount(numbers, weights)
        x, costs, bound = solve_extensive(form, values, merged, time_limit, scenarios[first])
        return Found(x, form.restore(costs[numbers]), float(form.restore(np.array(bound))))


def size(form: Form, scenarios: int) -> int:
    each = form.rows + form.columns + form.technology.nnz + form.recourse.nnz + form.width
    return int(scenarios * each)


def check_size(form: Form, scenarios: int) -> None:
    if size(form, scenarios) > MAX_SIZE:
        raise InputError(
            f"the extensive form of {scenarios:,} scenarios has {size(form, scenarios):,} rows, "
            f"columns and entries, past the limit of {MAX_SIZE:,}; solve fewer scenarios at a time"
        )


def solve_extensive(
    form: Form, values: Array, weights: Array, time_limit: float | None, scenarios: Array
) -> Found:
    """`scenarios` are the rows behind `values`, for messages."""
    check_size(form, len(values))
    count, n = len(values), len(form.first.cost)
    model = build(form, values, weights)
    mixed = bool(form.integer.any() or form.first.integer.any())
    # A simplex run that is cut short has no solution and bound to give, so only a MIP is limited.
    limit = time_limit if mixed else None
    while True:
        model.setOptionValue("time_limit", np.inf if limit is None else float(limit))
        status = highs.run_mixed(model) if mixed else highs.run(model, size(form, count) > 20_000)
        info = model.getInfo()
        bound = info.mip_dual_bound if mixed else info.objective_function_value
        if status != "limit" or (info.primal_solution_status == 2 and np.isfinite(bound)):
            break
        assert limit is not None
        limit = max(2 * limit, 0.01)
    if status in ("infeasible", "unbounded"):
        _explain(form, values, scenarios, model)
    point = np.array(model.getSolution().col_value)
    x, y = form.first.tidy(point[:n]), point[n:].reshape(count, -1)
    y = np.where(form.integer, np.rint(y), y)
    costs = form.first_costs(x, values) + (form.filled("cost", form.cost, values) * y).sum(axis=1)
    if status == "limit":
        costs = np.fmin(costs, form.first_costs(x, values) + Recourse(form).solve(x, values))
    return Found(x, costs, min(bound / count, float(weights @ costs)))


def build(form: Form, values: Array, weights: Array) -> Any:
    """The objective is the weighted mean times the count, which keeps costs near their size."""
    first, count, n = form.first, len(values), len(form.first.cost)
    row_starts = len(first.row_lower) + form.rows * np.arange(count)[:, None]
    own = first.matrix.tocoo()
    rows, columns, entries = [own.row], [own.col], [own.data]
    for name, matrix, starts in (
        ("technology", form.technology.tocoo(), np.zeros((count, 1), dtype=int)),
        ("recourse", form.recourse.tocoo(), n + form.columns * np.arange(count)[:, None]),
    ):
        random = form.random[name]
        rows.append((row_starts + np.append(matrix.row, random.rows)).ravel())
        columns.append((starts + np.append(matrix.col, random.columns)).ravel())
        entries.append(
            np.hstack([np.tile(matrix.data, (count, 1)), values[:, random.values]]).ravel()
        )
    shape = len(first.row_lower) + count * form.rows, n + count * form.columns
    whole = csr_array(
        (np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), shape
    )
    low, high = form.filled("low", form.low, values), form.filled("high", form.high, values)
    mean, shares = (weights @ values)[None], count * weights[:, None]
    return highs.build(
        np.append(count * form.filled("first_cost", first.cost, mean),
                  shares * form.filled("cost", form.cost, values)),
        np.append(first.lower, low[:, : form.columns]),
        np.append(first.upper, high[:, : form.columns]),
        whole,
        np.append(first.row_lower, low[:, form.columns :]),
        np.append(first.row_upper, high[:, form.columns :]),
        np.append(first.integer, np.tile(form.integer, count)),
        count * float(form.first_costs(np.zeros(n), mean)[0]),
    )  # fmt: skip


def _explain(form: Form, values: Array, scenarios: Array, model: Any) -> NoReturn:
    """Say why a sample has no optimum, and name the scenario if one is to blame."""
    first = form.first
    if highs.is_feasible(model):
        model.changeColsCost(count := model.getNumCol(), np.arange(count), np.zeros(count))
        model.setOptionValue("time_limit", np.inf)
        if highs.run(model) == "optimal":
            x = np.array(model.getSolution().col_value[: len(first.cost)])
            if (falling := Recourse(form).solve(x, values) == -np.inf).any():
                raise ScenarioError("the second stage is unbounded", scenarios[falling.argmax()])
        raise ComputationError(
            "the problem is unbounded on these scenarios; bound the first-stage variables"
        )
    rules = first.lower, first.upper, first.matrix, first.row_lower, first.row_upper
    if not highs.is_feasible(highs.build(first.cost, *rules, first.integer)):
        raise InputError("the first stage is infeasible: no decision meets all of its constraints")
    for s in range(len(values)):
        if not highs.is_feasible(build(form, values[s : s + 1], np.ones(1))):
            raise ScenarioError("the second stage is infeasible for every decision", scenarios[s])
    raise ComputationError(
        "no decision leaves the second stage feasible in all of a sample's scenarios"
    )
