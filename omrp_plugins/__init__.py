"""The built-in problems, solvers and readers. `PyomoProblem` is the one public name."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._pyomo.problem import PyomoProblem

__all__ = ["PyomoProblem"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._pyomo.problem import PyomoProblem

    return PyomoProblem
