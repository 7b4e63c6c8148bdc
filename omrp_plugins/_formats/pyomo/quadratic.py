"""Convex quadratic programs, with HiGHS's answers refined and checked.

HiGHS adds a small multiple of ‖z‖² to the objective, which moves the optimum of large variables.
So each solve is for a step from the last answer, where that term vanishes. An answer counts once a
linear program shows that no nearby point is better. HiGHS's verdicts of infeasible and unbounded
are not used: linear programs settle those too.
"""

from typing import Any

import numpy as np
from attrs import evolve
from scipy.sparse import csc_array, csr_array, diags_array, tril, vstack
from scipy.sparse.csgraph import connected_components

from omrp_core import ComputationError

from ..._linear import highs
from ..._linear.checked import Answer, CheckedProgram
from ..._linear.tolerances import FEASIBILITY, HIGHS_DEFAULT
from ..._types import Array

# The objective's factor and HiGHS's added term, for each try. It fails on few programs with all.
_SETTINGS = ((1, 1e-7), (1, 1e-9), (1e3, 1e-7), (1, 1e-4), (1e-3, 1e-9), (1e6, 1e-7), (1, 1e-12))
# Each step starts from the last answer, which shrinks the bias of HiGHS's added term.
_STEPS = 4
# The share of the objective by which an answer may miss its bound: far below any sampling error.
_ACCURACY = 1e-9
# With a unit diagonal, rounding alone can push a zero eigenvalue this far below zero.
_CONVEXITY = 1e-9


def is_convex(hessian: Any) -> bool:
    """Whether no eigenvalue is negative, but for rounding."""
    diagonal = hessian.diagonal()
    if (diagonal < 0).any() or abs(hessian[diagonal == 0]).sum() > 0:
        return False
    scale = diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, 1)))
    hessian = csr_array(scale @ hessian @ scale)
    _, groups = connected_components(hessian, directed=False)
    together = (np.flatnonzero(groups == g) for g in np.flatnonzero(np.bincount(groups) > 1))
    return all(np.linalg.eigvalsh(hessian[j][:, j].toarray())[0] > -_CONVEXITY for j in together)


def minimise(linear: CheckedProgram, hessian: Any) -> Answer:
    """Minimise `linear`'s costs plus z·hessian·z / 2. No variable is an integer."""
    point = evolve(linear, cost=np.zeros_like(linear.cost)).solve().point
    if point is None:
        return Answer("infeasible")
    if _falls_forever(linear, hessian):
        return Answer("unbounded")
    for factor, added in _SETTINGS:
        for _ in range(_STEPS):
            if (step := _step(_around(linear, hessian, point), hessian, factor, added)) is None:
                break
            if _breaks(linear, moved := np.clip(point + step, linear.lower, linear.upper)):
                break
            point = moved
            if _is_optimal(linear, hessian, point):
                value = linear.offset + float(point @ (linear.cost + hessian @ point / 2))
                return Answer("optimal", point, value, value)
    raise ComputationError(
        "HiGHS cannot solve this quadratic model accurately; install ipopt, or name another backend"
    )


def _around(linear: CheckedProgram, hessian: Any, point: Array) -> CheckedProgram:
    """The program for a step from the point, with the gradient for its costs."""
    activity = linear.matrix @ point
    return evolve(
        linear,
        cost=linear.cost + hessian @ point,
        lower=linear.lower - point,
        upper=linear.upper - point,
        row_lower=_eased(linear.row_lower - activity),
        row_upper=_eased(linear.row_upper - activity),
        offset=0.0,
    )


def _eased(sides: Array) -> Array:
    """What rounding leaves of a side that the point meets exactly could make it infeasible."""
    return np.where(np.abs(sides) < FEASIBILITY, 0, sides)


def _step(around: CheckedProgram, hessian: Any, factor: float, added: float) -> Array | None:
    limit = 1000 + 20 * sum(around.matrix.shape)
    program = evolve(around, cost=factor * around.cost)
    model = program.model(qp_regularization_value=added, qp_iteration_limit=limit)
    half = csc_array(tril(factor * hessian))
    entries = half.indptr.astype(np.int32), half.indices.astype(np.int32), half.data
    highs.checked(model.passHessian(half.shape[0], half.nnz, 1, *entries))
    if half.shape[0] > 300:
        highs.run_quadratic(model)
    else:
        model.run()
    step = np.array(model.getSolution().col_value)
    return step if step.shape == around.cost.shape and np.isfinite(step).all() else None


def _breaks(linear: CheckedProgram, point: Array) -> bool:
    sizes, sides = abs(linear.matrix) @ np.abs(point), (linear.row_lower, linear.row_upper)
    return bool(highs.misses(linear.matrix @ point, *sides, sizes).any())


def _is_optimal(linear: CheckedProgram, hessian: Any, point: Array) -> bool:
    """Whether the tangent is level, to rounding, on the feasible points within reach."""
    around, reach = _around(linear, hessian, point), np.maximum(np.abs(point), 1)
    size = float((np.abs(linear.cost) + abs(hessian) @ reach) @ reach)
    near = evolve(
        around,
        lower=np.maximum(around.lower, -reach),
        upper=np.minimum(around.upper, reach),
        row_lower=np.minimum(around.row_lower, 0),
        row_upper=np.maximum(around.row_upper, 0),
    )
    return -near.solve().value <= _ACCURACY * size


def _falls_forever(linear: CheckedProgram, hessian: Any) -> bool:
    """Whether some feasible ray has a falling cost and no curvature."""
    diagonal = hessian.diagonal()
    if not linear.cost.any():
        return False
    level = diags_array(1 / diagonal[diagonal > 0]) @ hessian[diagonal > 0]
    zeros = np.zeros(level.shape[0])
    ray = CheckedProgram(
        linear.cost,
        np.where(np.isinf(linear.lower), -1.0, 0.0),
        np.where(np.isinf(linear.upper), 1.0, 0.0),
        vstack([linear.matrix, level], "csr"),
        np.append(np.where(np.isinf(linear.row_lower), -np.inf, 0), zeros),
        np.append(np.where(np.isinf(linear.row_upper), np.inf, 0), zeros),
        linear.integer,
    ).solve()
    assert ray.point is not None
    return ray.value < -HIGHS_DEFAULT * max(float(abs(linear.cost) @ abs(ray.point)), 1)
