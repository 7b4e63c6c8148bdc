"""Whether an MPS file that states no sense may be a maximisation."""

import re

import numpy as np
from scipy.sparse import csr_array

from omrp_core import InputError

from ..._linear.program import Kind
from ..._linear.targets import Placed
from ..._types import Array
from .core import Core

# Names of an objective that nobody minimises, unless it has been negated.
_GAIN = re.compile(r"(max[a-z]*|total|net)?[\W_]?(profit|revenue)s?|max(imi[sz]e)?", re.IGNORECASE)


def sense_warnings(core: Core, placed: Placed, remedy: str) -> list[str]:
    """For a core that is minimised for want of a sense. One that has no minimum is refused."""
    if core.writer == "GLPK":
        doubt = f"{core.path} states no sense, as GLPK writes none even for a maximisation"
    elif _GAIN.fullmatch(core.objective):
        doubt = f"{core.path} states no sense, and its objective is called {core.objective}"
    else:
        return []
    # A placeholder among the costs or coefficients says nothing of the real program's optimum.
    if not any(kind in ("cost", "matrix") for kind, _ in placed.slots):
        cost = placed.program.data["cost"]
        has_minimum, has_maximum = _is_bounded(placed, cost), _is_bounded(placed, -cost)
        if has_maximum and not has_minimum:
            raise InputError(f"{doubt}. It has a maximum, but no minimum. {remedy}")
        if has_minimum and not has_maximum:
            return []
    return [f"{doubt}. It is minimised. {remedy}"]


def _is_bounded(placed: Placed, cost: Array) -> bool:
    """Whether no ray lowers the cost. That depends only on which limits are finite."""
    from scipy.optimize import milp

    program = placed.program
    sides: tuple[Kind, ...] = ("lower", "upper", "row_lower", "row_upper")
    cone = {side: np.where(np.isinf(program.data[side]), program.data[side], 0) for side in sides}
    for kind, place in placed.slots:
        if kind in sides:
            cone[kind][place] = 0
    entries = program.data["matrix"], (program.entry_rows, program.entry_columns)
    matrix = csr_array(entries, (len(program.rows), len(program.columns)))
    rows = matrix, cone["row_lower"], cone["row_upper"]
    return bool(milp(cost, constraints=[rows], bounds=(cone["lower"], cone["upper"])).success)
