"""CVXPY's `Problem`, if CVXPY's own reductions make a linear or mixed-integer program of it.

They are applied one by one, and not for a solver. For that CVXPY would give the variables that it
adds bounds which follow from the data, and the matrices would no longer be affine in the data.
"""

import itertools
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import issparse

from omrp_core import InputError

from ..._linear.matrices import Matrices
from ..._types import Array
from .common import AUXILIARY, members, not_understood

_ATTRIBUTES = {
    "boolean", "bounds", "diag", "integer", "neg", "nonneg", "nonpos", "pos", "sparsity",
    "symmetric",
}  # fmt: skip
# For each kind of linear constraint, the limits that it puts on its `expr`.
_LIMITS = {
    "Equality": (0, 0),
    "Zero": (0, 0),
    "Inequality": (-np.inf, 0),
    "NonPos": (-np.inf, 0),
    "NonNeg": (0, np.inf),
}

# CVXPY writes out every number of an expression. A message quotes this many characters of it.
_QUOTED = 80


def read(problem: Any) -> Matrices:
    _require_understood(problem)
    objective, constraints = _reduced(problem)
    stuffed = _stuffed(objective, constraints)
    cost, offset, matrix, constants = stuffed.apply_parameters()

    variables = sorted(stuffed.variables, key=lambda variable: variable.id)
    order = _row_major([(stuffed.var_id_to_col[own.id], own.shape) for own in variables])
    lower, upper = np.hstack([_bounds(own) for own in variables])
    binary, integer = (
        np.isin(order, places) for places in (stuffed.x.boolean_idx, stuffed.x.integer_idx)
    )
    lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)

    sizes = [own.size for own in constraints]
    starts = np.cumsum([0, *sizes])
    rows = _row_major([(k, own.shape) for k, own in zip(starts, constraints, strict=False)])
    limits = np.reshape([_LIMITS[type(own).__name__] for own in constraints], (-1, 2))
    limits = limits.repeat(sizes, axis=0).T
    sides = np.subtract(limits, constants[rows], out=limits.astype(float), where=limits == 0)
    sign = -1 if problem.objective.NAME == "maximize" else 1
    return Matrices(
        cost=sign * cost[order],
        constraints=(matrix.tocsr()[rows][:, order], *sides),
        bounds=(lower, upper),
        integrality=binary | integer,
        offset=sign * np.asarray(offset).item(),
        sense="min" if sign == 1 else "max",
        columns=_names(variables, _variable_names(problem)),
        rows=_names(constraints, _constraint_names(problem)),
    )


def _require_understood(problem: Any) -> None:
    if not problem.variables():
        raise InputError("the model has no variables")
    names = _variable_names(problem)
    for variable in problem.variables():
        for attribute, value in variable.attributes.items():
            if value and attribute not in _ATTRIBUTES:
                raise not_understood(f"{attribute} variable", names[variable.id])
        if any(map(issparse, variable.attributes["bounds"] or ())):
            raise not_understood("sparse bound of", names[variable.id])
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the Parameter {parameter.name()} has no value")
    for leaf in [*problem.parameters(), *problem.constants()]:
        if leaf.is_complex():
            raise not_understood("complex number in", _brief(leaf))


def _reduced(problem: Any) -> tuple[Any, list[Any]]:
    """An affine expression to minimise, and linear constraints. The user's keep their ids."""
    cvxpy = sys.modules["cvxpy"]
    steps = cvxpy.reductions
    own = steps.EvalParams().apply(problem)[0] if problem.parameters() else problem
    if not own.is_dcp():
        name, part = next((name, part) for name, part in _parts(own) if not part.is_dcp())
        raise InputError(f"{name} breaks CVXPY's rules of convexity (DCP): {_brief(part)}")
    if own.objective.NAME == "maximize":
        own = steps.FlipObjective().apply(own)[0]
    if any(isinstance(constraint, cvxpy.FiniteSet) for constraint in own.constraints):
        own = steps.discrete2mixedint.valinvec2mixedint.Valinvec2mixedint().apply(own)[0]
    with _unsolved(problem):
        own = steps.Dcp2Cone().apply(own)[0]
    if hasattr(steps, "eliminate_zero_sized"):  # Older versions allow no empty arrays.
        own = steps.eliminate_zero_sized.EliminateZeroSized().apply(own)[0]
    kinds = {type(constraint).__name__ for constraint in own.constraints}
    kinds |= {kind for v in own.variables() for kind, value in v.attributes.items() if value}
    if others := kinds - _ATTRIBUTES - set(_LIMITS):
        raise _cone(problem, min(others))
    symmetric = [v for v in own.variables() if v.attributes["symmetric"]]
    return own.objective, [*own.constraints, *(v == cvxpy.swapaxes(v, -1, -2) for v in symmetric)]


@contextmanager
def _unsolved(problem: Any) -> Iterator[None]:
    """CVXPY derives values for the variables that it adds from the user's, and may fail at that."""
    saved = [(own, own.value) for own in problem.variables() if not own.attributes["sparsity"]]
    for variable, _ in saved:
        variable.save_value(None)
    try:
        yield
    finally:
        for variable, value in saved:
            variable.save_value(value)


def _stuffed(objective: Any, constraints: list[Any]) -> Any:
    """CVXPY's matrices. It sorts rows by their kind, so it is told that all are of one."""
    cvxpy = sys.modules["cvxpy"]
    problem = cvxpy.Problem(objective, [cvxpy.Zero(own.expr) for own in constraints])
    return cvxpy.reductions.ConeMatrixStuffing().apply(problem)[0]


def _parts(problem: Any) -> Iterator[tuple[str, Any]]:
    yield "the objective", problem.objective
    names = _constraint_names(problem)
    yield from ((names[own.id], own) for own in problem.constraints)


def _cone(problem: Any, kind: str) -> InputError:
    """The error for the first part that needs a cone, with its innermost function that does."""
    for name, part in _parts(problem):
        if part is not problem.objective and type(part).__name__ not in {*_LIMITS, "FiniteSet"}:
            return not_understood(f"{type(part).__name__} cone", name)
        inner = part
        while curved := [own for own in inner.args if not own.is_pwl()]:
            inner = curved[0]
        if inner is not part:
            shape = "quadratic" if inner.is_quadratic() else "conic"
            return not_understood(f"{shape} term {_brief(inner)} in", name)
    return not_understood(f"{kind} cone")


def _brief(part: Any) -> str:
    text = " ".join(str(part).split())
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}…"


def _row_major(blocks: list[tuple[int, tuple[int, ...]]]) -> Array:
    """CVXPY lays out a block of this start and shape column by column. This reads it by rows."""
    places = [
        start + np.arange(math.prod(shape)).reshape(shape, order="F").ravel()
        for start, shape in blocks
    ]
    return np.concatenate([np.zeros(0, dtype=int), *places])


def _bounds(variable: Any) -> Array:
    given = variable.attributes
    ends = [getattr(end, "value", end) for end in variable.bounds or (-np.inf, np.inf)]
    bounds = np.array([np.broadcast_to(end, variable.shape) for end in ends], dtype=float)
    if given["nonneg"] or given["pos"]:
        bounds[0] = np.maximum(bounds[0], 0)
    if given["nonpos"] or given["neg"]:
        bounds[1] = np.minimum(bounds[1], 0)
    if given["diag"] or given["sparsity"]:
        free = np.zeros(variable.shape, dtype=bool)
        free[np.diag_indices_from(free) if given["diag"] else variable.sparse_idx] = True
        bounds[:, ~free] = 0
    return bounds.reshape(2, -1)


def _variable_names(problem: Any) -> dict[int, str]:
    """CVXPY names a variable by its id if the user does not, and that differs in each build."""
    numbers = itertools.count(1)
    return {
        own.id: f"unnamed{next(numbers)}" if own.name() == f"var{own.id}" else own.name()
        for own in sorted(problem.variables(), key=lambda variable: variable.id)
    }


def _constraint_names(problem: Any) -> dict[int, str]:
    return {
        own.id: getattr(own, "label", None) or f"constraints[{k}]"
        for k, own in enumerate(problem.constraints)
    }


def _names(parts: list[Any], users: dict[int, str]) -> list[str]:
    names = []
    for part in parts:
        if part.id in users:
            names += members(users[part.id], list(map(range, part.shape)))
        else:
            names += [AUXILIARY] * part.size
    return names
