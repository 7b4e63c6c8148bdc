"""The default solver of a linear problem. The choice counts work, so a seed repeats it."""

from omrp_core import SAASolver

from .decomposition import Decomposition
from .extensive import Extensive
from .model import TwoStageLinear


def fastest(problem: TwoStageLinear, batch_size: int) -> SAASolver:
    return Decomposition() if problem.form.shares_duals else Extensive()
