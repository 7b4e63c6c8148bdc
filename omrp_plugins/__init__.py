"""The built-in problems, solvers and readers. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._formats.built.problem import BuiltProblem
    from ._formats.matrices.problem import LinearProblem
    from ._formats.pyomo.problem import PyomoProblem
    from ._linear.matrices import Matrices

__all__ = ["BuiltProblem", "LinearProblem", "Matrices", "PyomoProblem"]

# They load solver libraries, which a command on a built-in problem may not need.
_HOMES = {
    "BuiltProblem": "._formats.built.problem",
    "LinearProblem": "._formats.matrices.problem",
    "Matrices": "._linear.matrices",
    "PyomoProblem": "._formats.pyomo.problem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
