"""The built-in adapters. Each imports its reader only when it meets a model of its library."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omrp_core import InputError

from ..loaded import is_a

if TYPE_CHECKING:
    from ..._linear.matrices import Matrices


def _read(thing: Any, reader: str, *classes: str) -> "Matrices | None":
    if not any(is_a(thing, path) for path in classes):
        return None
    found: Matrices = import_module(f".{reader}", __package__).read(thing)
    return found


def matrices(thing: Any) -> "Matrices | None":
    """Takes `Matrices` as they are."""
    from ..._linear.matrices import Matrices

    return thing if isinstance(thing, Matrices) else None


def pulp(thing: Any) -> "Matrices | None":
    """Reads PuLP's `LpProblem`."""
    return _read(thing, "pulp", "pulp.LpProblem")


def pyomo(thing: Any) -> "Matrices | None":
    """Reads Pyomo's `ConcreteModel`, or a `Block`."""
    blocks = "pyomo.core.base.block.BlockData", "pyomo.core.kernel.block.IBlock"
    return _read(thing, "pyomo", *blocks)


def gurobipy(thing: Any) -> "Matrices | None":
    """Reads gurobipy's `Model`."""
    return _read(thing, "gurobi", "gurobipy.Model")


def linopy(thing: Any) -> "Matrices | None":
    """Reads linopy's `Model`."""
    return _read(thing, "linopy", "linopy.Model")


def cvxpy(thing: Any) -> "Matrices | None":
    """Reads CVXPY's `Problem`, if it reduces to a linear or mixed-integer program."""
    return _read(thing, "cvxpy", "cvxpy.Problem")


def ortools(thing: Any) -> "Matrices | None":
    """Reads a model of OR-Tools' pywraplp, model_builder or MathOpt."""
    if is_a(thing, "ortools.sat.python.cp_model.CpModel"):
        raise InputError(
            "a CpModel of CP-SAT is not understood, as it is a constraint program and not a linear "
            "one; state the model with pywraplp, model_builder or MathOpt"
        )
    return _read(
        thing,
        "ortools",
        "ortools.linear_solver.pywraplp.Solver",
        "ortools.linear_solver.python.model_builder.Model",
        "ortools.math_opt.python.model.Model",
    )


def highspy(thing: Any) -> "Matrices | None":
    """Reads highspy's `Highs`."""
    return _read(thing, "highs", "highspy.Highs")


def file(thing: Any) -> "Matrices | None":
    """Reads an LP or MPS file, from its path."""
    if not isinstance(thing, str | os.PathLike):
        return None
    from ..matrices.files import is_model_file
    from .file import read

    path = Path(thing)
    # Other text, such as a solver's status or a log's path, may stand beside a model in a tuple.
    return read(path) if is_model_file(path) else None


ADAPTERS = {
    adapter.__name__: adapter
    for adapter in (matrices, pulp, pyomo, gurobipy, linopy, cvxpy, ortools, highspy, file)
}
