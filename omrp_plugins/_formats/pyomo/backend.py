"""Solving one Pyomo model, with HiGHS directly or with any of Pyomo's solvers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from omrp_core import ComputationError, InputError

from ..._linear import highs
from ..._linear.checked import Answer
from ..._types import Array
from . import external, quadratic
from .outline import Outline
from .quiet import quiet

_OTHER = "install ipopt or name another backend"


class NoOptimum(ComputationError):
    """The model is infeasible or unbounded. The message says which."""

    def __init__(self, status: str, outline: Outline) -> None:
        super().__init__(status)
        self.status, self.outline = status, outline

    def reason(self, what: str) -> str:
        """A sentence on the model, which is called `what`, with any constraints in conflict."""
        if self.status != "infeasible":
            return f"{what} is {self.status}"
        return f"{self.outline.conflict()}, so {what} is infeasible"


class ModelSolution(NamedTuple):
    """The first stage, the objective's value, and a bound on its optimum."""

    x: Array
    value: float
    bound: float


def is_available(name: str) -> bool:
    import pyomo.environ as pyo

    with quiet():
        return bool(pyo.SolverFactory(name).available(exception_flag=False))


def require(name: str) -> str:
    if not is_available(name):
        raise InputError(f"Pyomo has no working solver named {name!r}; install it, or use highs")
    return name


def has_ordered_sets(name: str | None) -> bool:
    """Ipopt would ignore them. Pyomo's other solvers take them, or else raise an error."""
    return name is not None and "highs" not in name and "ipopt" not in name


def optimise(
    model: Any, first: Sequence[Any], name: str, time_limit: float | None = None
) -> ModelSolution:
    """Solve a model that is of no further use. Only a search over integers obeys `time_limit`.

    Any other solve has no proven bound before its end.
    """
    outline = Outline(model, first)
    limit = time_limit if outline.linear.integer.any() else None
    while True:
        if name == "highs":
            found = _with_highs(outline, limit)
        else:
            found = external.solve(model, outline, name, limit)
        if found.status != "limit" or (found.point is not None and np.isfinite(found.bound)):
            break
        assert limit is not None
        limit = highs.longer(limit)
    if found.point is None:
        raise NoOptimum(found.status, outline)
    x = (found.point * outline.units)[: len(first)]
    return ModelSolution(
        x, found.value * outline.unit, min(found.bound, found.value) * outline.unit
    )


def _with_highs(outline: Outline, limit: float | None) -> Answer:
    linear, hessian = outline.linear, outline.hessian
    if outline.curved:
        raise _past_highs(f"the constraint {outline.curved[0]} is not linear; {_OTHER}")
    if not outline.is_quadratic:
        raise _past_highs(f"the objective is neither linear nor quadratic; {_OTHER}")
    if not hessian.count_nonzero():
        return linear.solve(limit)
    if linear.integer.any():
        raise _past_highs(
            "it has a quadratic objective and integer variables, such as those of a Disjunction "
            "or a Piecewise; name a backend such as scip or gurobi"
        )
    if not quadratic.is_convex(hessian):
        raise _past_highs(f"its quadratic objective is not convex; {_OTHER}")
    found = quadratic.minimise(linear, hessian)
    if found.point is None:
        return found
    # The user's (x − d)² keeps digits that its expansion loses.
    for variable, number in zip(outline.variables, found.point * outline.units, strict=True):
        variable.set_value(float(number), skip_validation=True)
    value = outline.objective() / outline.unit
    return found._replace(value=value, bound=value)


def _past_highs(reason: str) -> ComputationError:
    return ComputationError(f"the backend highs cannot solve this model: {reason}")
