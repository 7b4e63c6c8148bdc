"""highspy's `Highs`."""

from typing import Any

from scipy.sparse import csc_array, csr_array

from ..._linear.matrices import Matrices
from .common import not_understood

_INTEGER = {"kContinuous": False, "kInteger": True}
_OTHERS = {"kSemiContinuous": "semi-continuous", "kSemiInteger": "semi-integer"}


def read(model: Any) -> Matrices:
    if model.getHessianNumNz():
        raise not_understood("quadratic objective")
    if model.getNumLinearObjectives():
        raise not_understood("list of several objectives (addLinearObjective)")
    program = model.getLp()
    shape, own = (program.num_row_, program.num_col_), program.a_matrix_
    columns, rows = _padded(program.col_names_, shape[1]), _padded(program.row_names_, shape[0])
    kinds = [kind.name for kind in program.integrality_]
    for name, kind in zip(columns, kinds, strict=False):
        if kind not in _INTEGER:
            raise not_understood(f"{_OTHERS.get(kind, kind)} variable", name)
    layout = csc_array if own.format_.name == "kColwise" else csr_array
    matrix = layout((own.value_, own.index_, own.start_), shape)
    return Matrices(
        cost=program.col_cost_,
        constraints=(matrix, program.row_lower_, program.row_upper_),
        bounds=(program.col_lower_, program.col_upper_),
        integrality=[_INTEGER[kind] for kind in kinds] or 0,
        offset=program.offset_,
        sense="max" if program.sense_.name == "kMaximize" else "min",
        columns=columns,
        rows=rows,
    )


def _padded(names: list[str], count: int) -> list[str]:
    return names + [""] * (count - len(names))
