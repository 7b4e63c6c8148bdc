"""Building and running HiGHS models, with every status read."""

import threading
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import highspy
import numpy as np

from omrp_core import ComputationError

from .._interrupt import interruptible
from .._log import LOG
from .._types import Array
from .tolerances import FEASIBILITY, HIGHS_DEFAULT, SMALLEST_COEFFICIENT

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "limit"]
# Whether a search may end, given its best value and its bound.
Enough: TypeAlias = Callable[[float, float], bool]

_S = highspy.HighsModelStatus
_KNOWN: dict[Any, Status] = {
    _S.kOptimal: "optimal",
    _S.kInfeasible: "infeasible",
    _S.kUnbounded: "unbounded",
    _S.kTimeLimit: "limit",
    _S.kInterrupt: "limit",
}
# `threads` is never set: HiGHS keeps one pool a process, and fails if a model asks for another.
_OPTIONS = {
    "output_flag": False,
    # A gap of the solver's own would count as part of the candidate's, so none is left.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": FEASIBILITY,
    # Both are a tenth of HiGHS's defaults, which leaves room for the checks of its answers.
    "mip_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-8,
    "small_matrix_value": SMALLEST_COEFFICIENT,
}
# What a row may miss besides its share of its terms: twenty times the tolerance above.
_ROW_MISS = 2e-6
# In fewer seconds than this HiGHS does not get past its own start.
_SHORTEST_SEARCH = 0.01


def build(
    cost: Array,
    lower: Array,
    upper: Array,
    matrix: Any,
    row_lower: Array,
    row_upper: Array,
    integer: Array | None = None,
    offset: float = 0.0,
    **options: object,
) -> Any:
    """A model to minimise. `matrix` is in compressed rows."""
    model = highspy.Highs()
    for name, value in (_OPTIONS | options).items():
        model.setOptionValue(name, value)
    kinds = np.zeros(len(cost), dtype=np.int32) if integer is None else integer.astype(np.int32)
    shape = len(cost), len(row_lower), len(matrix.data)
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    bounds = lower, upper, row_lower, row_upper
    checked(model.passModel(*shape, 2, 1, offset, cost, *bounds, *entries, kinds))
    return model


def add_cuts(model: Any, cuts: Array, groups: Array | None) -> None:
    """Add θ[group] ≥ intercept + slopes·x for each row, or 0 ≥ that. The θ follow the x."""
    count, width = cuts.shape
    entries, columns = np.empty((count, width)), np.empty((count, width), dtype=np.int32)
    entries[:, :-1], entries[:, -1] = -cuts[:, 1:], groups is not None
    columns[:] = np.arange(width)
    columns[:, -1] += 0 if groups is None else groups
    starts = np.arange(0, count * width, width, dtype=np.int32)
    sides = cuts[:, 0].copy(), np.full(count, np.inf)
    checked(model.addRows(count, *sides, entries.size, starts, columns.ravel(), entries.ravel()))


def checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise ComputationError(
            "HiGHS refused the model's numbers; rescale it so that coefficients stay below 1e15"
        )


def run(model: Any, long: bool = False) -> Status:
    """Solve. A `long` solve answers to Ctrl-C, at the cost of a thread."""
    if long:
        if not model.HandleUserInterrupt:
            model.HandleUserInterrupt = True
        interruptible(model.run, model.cancelSolve)
    else:
        model.run()
    return _KNOWN.get(model.getModelStatus()) or _run_again(model)


def run_quadratic(model: Any) -> None:
    """Solve, and answer to Ctrl-C. `cancelSolve` reaches every solver of HiGHS but this one."""
    stop = threading.Event()
    callback = model.callbacks[int(highspy.cb.HighsCallbackType.kHighsCallbackQpInterrupt)]
    callback.subscribe(lambda event: event.interrupt(stop.is_set()))
    interruptible(model.run, stop.set)


def stop_when(model: Any, enough: Enough) -> None:
    """End a MIP as soon as its best value and its bound are `enough`."""

    def watch(event: Any) -> None:
        value, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        event.interrupt(bool(np.isfinite(value - bound) and enough(value, bound)))

    model.cbMipInterrupt.subscribe(watch)


def longer(limit: float) -> float:
    """The next time limit for a search that has found no solution and bound yet."""
    LOG.info("The search has no solution and bound after %.3g s, so it gets twice that.", limit)
    return max(2 * limit, _SHORTEST_SEARCH)


def _run_again(model: Any) -> Status:
    """Settle an unclear status from a cold start, and then by a test of feasibility."""
    LOG.info("HiGHS starts again, as it ended with %s.", model.getModelStatus().name)
    _, presolve = model.getOptionValue("presolve")
    try:
        for setting in ("off", "on"):
            model.clearSolver()
            model.setOptionValue("presolve", setting)
            model.run()
            if (status := model.getModelStatus()) in _KNOWN:
                return _KNOWN[status]
        if status == _S.kUnboundedOrInfeasible:
            return "unbounded" if is_feasible(model) else "infeasible"
    finally:
        model.setOptionValue("presolve", presolve)
    raise ComputationError(
        f"HiGHS ended with the status {model.modelStatusToString(status)!r}; "
        "the model may be badly scaled"
    )


def misses(activity: Array, lower: Array, upper: Array, sizes: Array) -> Array:
    """Where an answer breaks its rows by more than rounding. `sizes` are those of their terms."""
    return np.asarray(
        np.maximum(lower - activity, activity - upper) > _ROW_MISS + HIGHS_DEFAULT * sizes
    )


def is_feasible(model: Any) -> bool:
    program, test = model.getLp(), highspy.Highs()
    program.col_cost_ = np.zeros(program.num_col_)
    for name, value in _OPTIONS.items():
        test.setOptionValue(name, value)
    test.passModel(program)
    test.run()
    return bool(test.getModelStatus() == _S.kOptimal)
