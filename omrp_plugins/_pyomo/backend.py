"""Calling a solver through Pyomo, and reading its status."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from omrp_core import ComputationError, InputError

_FEASIBILITY = "primal_feasibility_tolerance"


class NoOptimum(ComputationError):
    """The model is infeasible or unbounded. The message says which."""


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to standard output what its results and exceptions also say."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def is_available(name: str) -> bool:
    import pyomo.environ as pyo

    with _quiet():
        return bool(pyo.SolverFactory(name).available(exception_flag=False))


def require(name: str) -> str:
    if not is_available(name):
        raise InputError(f"Pyomo has no working solver named {name!r}; install it, or use highs")
    return name


def optimise(model: Any, name: str, time_limit: float | None = None) -> float | None:
    """Solve and load the solution. Gives the solver's bound on the minimum, if it has one."""
    import pyomo.environ as pyo

    with _quiet():
        solver, limit = pyo.SolverFactory(name), time_limit
        if "highs" in name:
            solver.options.update({"mip_rel_gap": 0.0, "mip_abs_gap": 1e-9})
        while True:
            limits = {} if limit is None else {"timelimit": limit}
            try:
                results = solver.solve(model, load_solutions=False, **limits)
            except Exception as error:
                raise ComputationError(
                    f"Pyomo's solver {name} cannot solve this model ({error}); "
                    "for a nonlinear model, install ipopt or name another backend"
                ) from error
            ending = str(results.solver.termination_condition)
            if ending == "error" and "highs" in name and _FEASIBILITY not in solver.options:
                # HiGHS's quadratic solver drops right-hand sides this small, then fails its check.
                solver.options[_FEASIBILITY] = 1e-4
                continue
            bound = results.problem.lower_bound
            bound = bound if isinstance(bound, int | float) and math.isfinite(bound) else None
            if (
                ending != "maxTimeLimit"
                or limit is None
                or (bound is not None and len(results.solution))
            ):
                break
            limit = max(2 * limit, 0.01)
        if ending in ("infeasible", "unbounded", "infeasibleOrUnbounded"):
            raise NoOptimum(ending.replace("OrU", " or u"))
        if not (pyo.check_optimal_termination(results) or (ending == "maxTimeLimit" and limit)):
            raise ComputationError(f"Pyomo's solver {name} ended with the status {ending!r}")
        model.solutions.load_from(results)
    return bound
