"""Confidence intervals on the optimality gap of a stochastic program.

The names in `__all__`, and the module `omrp_core.testing`, are the public API.
"""

from ._assess import assess
from ._batches import Batches
from ._distribution import Discrete, Distribution
from ._errors import ComputationError, InputError, OmrpError, ScenarioError
from ._estimators import A2RP, MRP, OMRP, SRP, BatchMeans, overlapping_batch_means
from ._files.disk import read_text
from ._function_problem import FunctionProblem
from ._hookspecs import hookimpl
from ._interfaces import BatchScheme, Estimator, Problem, SAASolver, Sampler
from ._problems import load_problem
from ._results import Assessment, Round, SolveResult
from ._samplers import IID, Antithetic, LatinHypercube, Sobol
from ._schemes import MaximalOverlap, Nonoverlapping, VariableOverlap, variance_ratio
from ._solve import solve
from ._study.results import Study, StudyRow
from ._study.run import study
from ._values import Differences, Interval, Optima, Solution, Violation

__version__ = "0.1.0"

__all__ = [
    "A2RP",
    "IID",
    "MRP",
    "OMRP",
    "SRP",
    "Antithetic",
    "Assessment",
    "BatchMeans",
    "BatchScheme",
    "Batches",
    "ComputationError",
    "Differences",
    "Discrete",
    "Distribution",
    "Estimator",
    "FunctionProblem",
    "InputError",
    "Interval",
    "LatinHypercube",
    "MaximalOverlap",
    "Nonoverlapping",
    "OmrpError",
    "Optima",
    "Problem",
    "Round",
    "SAASolver",
    "Sampler",
    "ScenarioError",
    "Sobol",
    "Solution",
    "SolveResult",
    "Study",
    "StudyRow",
    "VariableOverlap",
    "Violation",
    "assess",
    "hookimpl",
    "load_problem",
    "overlapping_batch_means",
    "read_text",
    "solve",
    "study",
    "variance_ratio",
]
