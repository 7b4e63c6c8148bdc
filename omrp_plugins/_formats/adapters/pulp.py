"""PuLP's `LpProblem`. It knows only the variables that its rows and objective have held."""

import itertools
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from omrp_core import InputError

from ..._linear.matrices import Matrices
from .common import not_understood

# PuLP turns "Binary" into "Integer" with bounds. It takes any other word for "Continuous", which
# is seldom what was meant.
_INTEGER = {"Continuous": False, "continuous": False, "Integer": True}
_MINIMISE, _MAXIMISE = 1, -1


def read(model: Any) -> Matrices:
    _require_understood(model)
    variables, rows = model.variables(), _rows(model)
    for variable in variables:
        if variable.cat not in _INTEGER:
            raise InputError(
                f"the variable {variable.name} has the category {variable.cat!r}; create it with "
                "'Continuous', 'Integer' or 'Binary'"
            )
    places = {hash(variable): j for j, variable in enumerate(variables)}
    expressions = [model.objective, *(row for _, row in rows)]
    table = csr_array(
        (
            np.array([number for own in expressions for number in own.values()], dtype=float),
            np.array(
                [places[hash(variable)] for own in expressions for variable, _ in own.items()],
                dtype=int,
            ),
            np.cumsum([0, *map(len, expressions)]),
        ),
        (len(expressions), len(variables)),
    )
    kept = [j for j, variable in enumerate(variables) if not _is_dummy(variable)]
    variables, table = [variables[j] for j in kept], table[:, kept]
    return Matrices(
        cost=table[:1].toarray()[0],
        constraints=(table[1:], *_limits([row for _, row in rows])),
        bounds=_limits(variables),
        integrality=[_INTEGER[variable.cat] for variable in variables],
        offset=model.objective.constant,
        sense="min" if model.sense == _MINIMISE else "max",
        columns=[variable.name for variable in variables],
        rows=[name for name, _ in rows],
    )


def _require_understood(model: Any) -> None:
    if not hasattr(model, "sos1") and model.has_sos():  # PuLP 4 keeps them out of sight.
        raise not_understood("SOS constraint")
    for kind in ("sos1", "sos2"):
        for name in getattr(model, kind, ()):
            raise not_understood(f"{kind.upper()} constraint", str(name))
    if model.objective is None:
        raise InputError("the model has no objective")
    if model.sense not in (_MINIMISE, _MAXIMISE):
        raise InputError(f"the sense {model.sense!r} is neither LpMinimize nor LpMaximize")


def _rows(model: Any) -> list[tuple[str, Any]]:
    """In newer versions they are a list, which lacks the names that PuLP gives the unnamed."""
    if not callable(model.constraints):
        return list(model.constraints.items())
    numbers = itertools.count(1)
    return [(row.name or f"_C{next(numbers)}", row) for row in model.constraints()]


def _is_dummy(variable: Any) -> bool:
    """To solve or write a model, PuLP adds this variable to expressions that have none."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)


def _limits(holders: list[Any]) -> tuple[list[float], list[float]]:
    lower, upper = [own.getLb() for own in holders], [own.getUb() for own in holders]
    return (
        [-np.inf if limit is None else limit for limit in lower],
        [np.inf if limit is None else limit for limit in upper],
    )
