"""Whether an MPS file that states no sense may be a maximisation."""

import re

import numpy as np
from scipy.sparse import csr_array

from omrp_core import InputError

from ..._linear import highs
from ..._linear.program import Kind
from ..._linear.targets import Placed
from ..._types import Array
from .core import Core

# Names of objectives that nobody minimises, unless they are negated, and that nobody maximises.
_GAIN = re.compile(r"(max[a-z]*|total|net)?[\W_]?(profit|revenue)s?|max(imi[sz]e)?", re.IGNORECASE)
_LOSS = re.compile(r"(min[a-z]*|total|net)?[\W_]?(costs?|loss)|min(imi[sz]e)?", re.IGNORECASE)


def sense_warnings(core: Core, placed: Placed, remedy: str) -> list[str]:
    """For a core that is minimised for want of a sense. A clear maximisation is refused."""
    by_glpk, is_gain = core.writer == "GLPK", _GAIN.fullmatch(core.objective)
    if not (by_glpk or is_gain) or _LOSS.fullmatch(core.objective):
        return []
    doubt = f"{core.path} states no sense"
    doubt += ", as GLPK writes none even for a maximisation" if by_glpk else ""
    doubt += f", and its objective is called {core.objective}" if is_gain else ""
    cost = placed.program.data["cost"]
    if not _is_bounded(placed, -cost):
        # With other costs or coefficients than the file's, it might have a maximum after all.
        if not any(kind in ("cost", "matrix") for kind, _ in placed.slots):
            return []
    elif by_glpk and is_gain:
        raise InputError(f"{doubt}. {remedy}")
    elif not _is_bounded(placed, cost):
        raise InputError(f"{doubt}. It has a maximum, but no minimum. {remedy}")
    return [f"{doubt}. It is minimised. {remedy}"]


def _is_bounded(placed: Placed, cost: Array) -> bool:
    """Whether no ray lowers the cost. That depends only on which limits are finite."""
    program = placed.program
    sides: tuple[Kind, ...] = ("lower", "upper", "row_lower", "row_upper")
    cone = {side: np.where(np.isinf(program.data[side]), program.data[side], 0) for side in sides}
    for kind, place in placed.slots:
        if kind in sides:
            cone[kind][place] = 0
    entries = program.data["matrix"], (program.entry_rows, program.entry_columns)
    matrix = csr_array(entries, (len(program.rows), len(program.columns)))
    model = highs.build(
        cost, cone["lower"], cone["upper"], matrix, cone["row_lower"], cone["row_upper"]
    )
    return highs.run(model) == "optimal"
