"""One scenario's second stage as a program of its own, for the solves that need most care."""

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array, diags_array, hstack

from omrp_core import warn

from ..._linear.checked import Answer, CheckedProgram
from ..._linear.form import Form
from ..._linear.tolerances import SAVED_DIGITS
from ..._types import Array

# A row with no first-stage terms may still miss by this share of its side, which is its rounding.
_SIDE_ROUNDING = 1e-12
# A miss costs the inverse of its room. The costs keep within this ratio, for HiGHS's sake.
_COST_RATIO = 1e-6
# The rows are eased a little past the least miss, or they could stay infeasible by rounding.
_SPARE = 1.001
# A miss below this share of its terms is a solver's own noise, and not worth a warning.
_SOLVER_NOISE = 1e-8


def second_stage(form: Form, x: Array, values: Array) -> CheckedProgram:
    """`values` is one row of random values."""
    n, one, entries = form.columns, values[None], form.random["recourse"]
    low, high = form.filled("low", form.low, one)[0], form.filled("high", form.high, one)[0]
    matrix, activity = form.recourse, form.activity(x, one)[0]
    if len(entries.rows):
        random = csr_array((values[entries.values], (entries.rows, entries.columns)), matrix.shape)
        matrix = matrix + random
    cost, sides = form.filled("cost", form.cost, one)[0], (low[n:] - activity, high[n:] - activity)
    return CheckedProgram(cost, low[:n], high[:n], matrix, *sides, form.integer)


def cost_of(answer: Answer) -> float:
    return -np.inf if answer.status == "unbounded" else answer.value


def rounding_room(form: Form, x: Array, values: Array) -> Array:
    """By how much each scenario's rows may be missed, as x was saved with few digits."""
    low, high = form.filled("low", form.low, values), form.filled("high", form.high, values)
    sides = np.array([low, high])[..., form.columns :] - form.activity(x, values)
    sizes: Array = np.nan_to_num(np.abs(sides), posinf=0).max(axis=0)
    return SAVED_DIGITS * _rounded_terms(form, x, values) + _SIDE_ROUNDING * sizes


def _rounded_terms(form: Form, x: Array, values: Array) -> Array:
    rounded = np.where(form.first.integer, 0, np.abs(x))
    return form.product("technology", abs(form.technology), rounded, np.abs(values))


def forgiving_answer(form: Form, x: Array, values: Array) -> Answer:
    """Solve an infeasible scenario, with the rows eased by no more than x's rounding needs."""
    program = second_stage(form, x, values)
    (terms,), (room,) = _rounded_terms(form, x, values[None]), rounding_room(form, x, values[None])
    count, n = len(room), form.columns
    prices = 1 / np.maximum(room / room.max(initial=np.finfo(float).tiny), _COST_RATIO)
    eased = CheckedProgram(
        np.append(np.zeros(n), np.tile(prices, 2)),
        np.append(program.lower, np.zeros(2 * count)),
        np.append(program.upper, np.tile(room, 2)),
        hstack([program.matrix, *(diags_array(np.full(count, s)) for s in (1.0, -1.0))], "csr"),
        program.row_lower,
        program.row_upper,
        np.append(program.integer, np.zeros(2 * count, dtype=bool)),
    ).solve()
    if eased.point is None:
        return Answer("infeasible")
    up, down = _SPARE * eased.point[n:].reshape(2, count)
    lower, upper = program.row_lower - up, program.row_upper + down
    answer = evolve(program, row_lower=lower, row_upper=upper).solve()
    if answer.status != "infeasible" and (up + down > _SOLVER_NOISE * terms).any():
        name = form.names[n + int((up + down).argmax())]
        warn(f"The candidate misses {name} in some scenarios. This was accepted as rounding.")
    return answer
