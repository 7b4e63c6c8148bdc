"""linopy's `Model`. As in its own solves, a row is left out if it or all its terms are masked."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from omrp_core import InputError

from ..._linear.matrices import Matrices
from ..._types import Array
from .common import members, not_understood, row_limits


def read(model: Any) -> Matrices:
    _require_linear(model)
    own = model.matrices
    columns = _names(model.variables, own.vlabels)
    for j in np.flatnonzero(~np.isin(own.vtypes, ["C", "B", "I"])):
        kind = "semi-continuous" if own.vtypes[j] == "S" else own.vtypes[j]
        raise not_understood(f"{kind} variable", columns[j])
    # These matrices are in the solver's units, if the user has asked for a scaling.
    scales = getattr(own, "var_scaling", np.ones(len(columns)))
    matrix = csr_array((0, len(columns)) if own.A is None else own.A).multiply(scales)
    lower, upper, binary = own.lb / scales, own.ub / scales, own.vtypes == "B"
    lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
    return Matrices(
        cost=own.c * scales / getattr(model.objective, "scaling", 1),
        constraints=(matrix, *row_limits(own.sense, own.b)),
        bounds=(lower, upper),
        integrality=own.vtypes != "C",
        offset=np.nansum(model.objective.expression.const.values),
        sense=model.objective.sense,
        columns=columns,
        rows=_names(model.constraints, own.clabels),
    )


def _require_linear(model: Any) -> None:
    if model.is_quadratic:
        raise not_understood("quadratic objective")
    if not model.objective.nterm:
        raise InputError("the model has no objective")
    for name, variable in model.variables.items():
        if kind := variable.attrs.get("sos_type"):
            raise not_understood(f"SOS{kind} constraint on", name)
    for name, constraint in model.constraints.items():
        if getattr(constraint, "is_indicator", False):
            raise not_understood("indicator constraint", name)


def _names(families: Any, wanted: Array) -> list[str]:
    """linopy gives each member of a family of variables or constraints a number, its label."""
    names: dict[int, str] = {}
    for name, family in families.items():
        labels = family.labels
        axes = [_texts(labels.get_index(dimension)) for dimension in labels.dims]
        names.update(zip(labels.values.ravel().tolist(), members(name, axes), strict=True))
    return [names[label] for label in wanted.tolist()]


def _texts(index: Any) -> list[str]:
    """pandas writes a date with no time of day, and a label may have several levels."""
    levels = [index.get_level_values(level).astype(str) for level in range(index.nlevels)]
    return [",".join(map(str, parts)) for parts in zip(*levels, strict=True)]
