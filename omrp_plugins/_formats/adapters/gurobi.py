"""gurobipy's `Model`. Its pending changes are applied, as they are before a solve."""

import sys
from typing import Any

import numpy as np
from attrs import evolve
from scipy.sparse import csc_array

from omrp_core import InputError

from ..._linear.matrices import Matrices
from .common import not_understood, row_limits

# Gurobi has an attribute that counts each kind of part. These are the parts of a linear model, and
# the starting points and passes of a solve, which do not change it.
_LINEAR_COUNTS = {
    "NumBinVars", "NumConstrs", "NumIntVars", "NumNZs", "NumObj", "NumObjPasses", "NumStart",
    "NumVars",
}  # fmt: skip
_SEMI = {"S": "semi-continuous", "N": "semi-integer"}
# The attribute `Lazy` of a user cut. A lazy constraint, whose value is above 0, holds as any row.
_USER_CUT = -1


def read(model: Any) -> Matrices:
    try:
        model.update()
    except sys.modules["gurobipy"].GurobiError as error:
        raise InputError(
            f"Gurobi cannot read the model: {error}. Return it outside any `with` that closes it"
        ) from None
    _require_linear(model)
    columns, rows = model.getAttr("VarName"), model.getAttr("ConstrName")
    kinds = np.array(model.getAttr("VType"), dtype=str)
    for j in np.flatnonzero(~np.isin(kinds, ["C", "B", "I"])):
        raise not_understood(f"{_SEMI.get(kinds[j], kinds[j])} variable", columns[j])
    if _USER_CUT in (lazy := model.getAttr("Lazy")):
        raise not_understood("user cut", rows[lazy.index(_USER_CUT)])
    lower, upper = np.array(model.getAttr("LB")), np.array(model.getAttr("UB"))
    binary = kinds == "B"
    lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
    found = Matrices(
        cost=model.getAttr("Obj"),
        constraints=(model.getA(), *row_limits(model.getAttr("Sense"), model.getAttr("RHS"))),
        bounds=(lower, upper),
        integrality=kinds != "C",
        offset=model.ObjCon,
        sense="min" if model.ModelSense > 0 else "max",
        columns=columns,
        rows=rows,
    )
    return _with_ranges(found, [j for j, name in enumerate(columns) if name.startswith("Rg")])


def _require_linear(model: Any) -> None:
    gurobi = sys.modules["gurobipy"].GRB
    for row in model.getQConstrs():
        raise not_understood("quadratic constraint", row.QCName or "with no name")
    for ordered in model.getSOSs():
        kind, variables, _ = model.getSOS(ordered)
        raise not_understood(
            f"SOS{kind} constraint on", ", ".join(v.VarName for v in variables[:3])
        )
    for row in model.getGenConstrs():
        types = {getattr(gurobi, n): n for n in dir(gurobi) if n.startswith("GENCONSTR_")}
        kind = types[row.GenConstrType].removeprefix("GENCONSTR_").lower()
        raise not_understood(f"general constraint ({kind})", row.GenConstrName)
    for row in model.getNLConstrs() if hasattr(model, "getNLConstrs") else ():
        raise not_understood("nonlinear constraint", row.NLCName)
    if model.IsMultiObj:
        raise not_understood("list of several objectives (setObjectiveN)")
    if model.NumQNZs:
        raise not_understood(
            "quadratic term in the objective on", model.getObjective().getVar1(0).VarName
        )
    if model.NumPWLObjVars:
        name = next(v.VarName for v in model.getVars() if model.getPWLObj(v))
        raise not_understood("piecewise-linear objective on", name)
    if getattr(model, "IsNLP", False):
        raise not_understood("nonlinear objective")
    for count in dir(gurobi.Attr):
        if count.startswith("Num") and count not in _LINEAR_COUNTS and getattr(model, count, False):
            raise not_understood("part of the model that Gurobi counts in", count)
    if model.Params.LazyConstraints:
        raise InputError(
            "the parameter LazyConstraints says that a callback adds constraints, and those cannot "
            "be read; add them to the model, and leave the parameter out"
        )


def _with_ranges(model: Matrices, named_as_slack: list[int]) -> Matrices:
    """Gurobi states a range as an equation with a slack column, whose name begins with Rg.

    Left in, that column would turn a range of the first stage into a row of the second.
    """
    if not named_as_slack:
        return model
    matrix, lower, upper = csc_array(model.constraints.A), model.bounds.lb, model.bounds.ub
    row_lower, row_upper = model.constraints.lb.copy(), model.constraints.ub.copy()
    kept = np.ones(len(model.columns), dtype=bool)
    for j in named_as_slack:
        entries = slice(*matrix.indptr[j : j + 2])
        if matrix.data[entries].tolist() != [1] or model.cost[j] or model.integrality[j]:
            continue
        i = matrix.indices[entries][0]
        if model.columns[j].partition("[#")[0] == "Rg" + model.rows[i].partition("[#")[0]:
            row_lower[i], row_upper[i] = row_lower[i] - upper[j], row_upper[i] - lower[j]
            kept[j] = False
    return evolve(
        model,
        cost=model.cost[kept],
        constraints=(matrix[:, kept], row_lower, row_upper),
        bounds=(lower[kept], upper[kept]),
        integrality=model.integrality[kept],
        columns=[name for name, stays in zip(model.columns, kept, strict=True) if stays],
    )
