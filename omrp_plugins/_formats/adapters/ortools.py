"""The linear models of OR-Tools: `pywraplp.Solver`, `model_builder.Model` and `mathopt.Model`.

Each is read from the protocol buffer that it exports, which lists the fields that are in use.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from omrp_core import warn

from ..._linear.matrices import Matrices
from .common import not_understood

# The fields of MPModelProto, and of MathOpt's ModelProto, that state a linear model or only help
# to solve one.
_LINEAR = {"variable", "constraint", "maximize", "objective_offset", "name", "solution_hint"}
_MATHOPT_LINEAR = {
    "variables", "objective", "linear_constraints", "linear_constraint_matrix", "name",
}  # fmt: skip


def read(model: Any) -> Matrices:
    if hasattr(model, "export_model"):
        return _of_mathopt(model.export_model())
    if hasattr(model, "export_to_proto"):
        return _of_linear_solver(model.export_to_proto())
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    model.ExportModelToProto(proto := MPModelProto())
    found = _of_linear_solver(proto)
    if found.integrality.any() and not model.IsMip():
        warn(
            "The model has integer variables, which its OR-Tools solver would treat as continuous. "
            "They are kept integer. Create them with NumVar if they are not meant to be."
        )
    return found


def _of_linear_solver(proto: Any) -> Matrices:
    for general in proto.general_constraint:
        raise not_understood(
            general.WhichOneof("general_constraint").replace("_", " "), general.name
        )
    _require_only(proto, _LINEAR)
    variables, rows = list(proto.variable), list(proto.constraint)
    matrix = csr_array(
        (
            np.array([number for row in rows for number in row.coefficient], dtype=float),
            np.array([j for row in rows for j in row.var_index], dtype=int),
            np.cumsum([0, *(len(row.var_index) for row in rows)]),
        ),
        (len(rows), len(variables)),
    )
    return Matrices(
        cost=[variable.objective_coefficient for variable in variables],
        constraints=(matrix, *_limits(rows)),
        bounds=_limits(variables),
        integrality=[variable.is_integer for variable in variables],
        offset=proto.objective_offset,
        sense="max" if proto.maximize else "min",
        columns=[variable.name for variable in variables],
        rows=[row.name for row in rows],
    )


def _limits(holders: list[Any]) -> tuple[list[float], list[float]]:
    return [own.lower_bound for own in holders], [own.upper_bound for own in holders]


def _of_mathopt(proto: Any) -> Matrices:
    """Variables and rows have increasing ids, with gaps where some were deleted."""
    _require_only(proto, _MATHOPT_LINEAR)
    variables, rows, objective = proto.variables, proto.linear_constraints, proto.objective
    if objective.quadratic_coefficients.row_ids:
        raise not_understood("quadratic objective", objective.name)
    entries, costs = proto.linear_constraint_matrix, objective.linear_coefficients
    cost = np.zeros(len(variables.ids))
    cost[np.searchsorted(variables.ids, costs.ids)] = costs.values
    i = np.searchsorted(rows.ids, entries.row_ids)
    j = np.searchsorted(variables.ids, entries.column_ids)
    matrix = csr_array((np.array(entries.coefficients), (i, j)), (len(rows.ids), len(cost)))
    return Matrices(
        cost=cost,
        constraints=(matrix, rows.lower_bounds, rows.upper_bounds),
        bounds=(variables.lower_bounds, variables.upper_bounds),
        integrality=variables.integers,
        offset=objective.offset,
        sense="max" if objective.maximize else "min",
        columns=variables.names or None,
        rows=rows.names or None,
    )


def _require_only(proto: Any, understood: Collection[str]) -> None:
    for field, held in proto.ListFields():
        if field.name not in understood:
            first = held[min(held)] if hasattr(held, "keys") else held
            kind = field.name.replace("_", " ").removesuffix("s")
            raise not_understood(kind, getattr(first, "name", ""))
