"""From the three files to a two-stage linear problem."""

from pathlib import Path

from omrp_core import InputError

from ..matrices.problem import LinearProblem, linear_problem, watch_signs
from ..mps.core import read_core
from ..mps.sense import sense_warnings
from .periods import read_periods
from .stochastic import read_stochastic

_REMEDY = "Add a section OBJSENSE with MAX or MIN."


def read_instance(name: str, core: Path, time: Path, stoch: Path) -> LinearProblem:
    model = read_core(core)
    if model.commented_sense == "max" and model.sense != "max":
        raise InputError(
            f"{core}, line 1: only a comment says to maximise; add a section OBJSENSE with MAX, "
            "or remove the comment"
        )
    periods = read_periods(time, model)
    random = read_stochastic(stoch, model, periods)
    named, parts = model.named_program(), random.parts
    targets = [one for together in parts for one in together]
    placed = named.place(targets)
    doubts = [] if model.sense or model.commented_sense else sense_warnings(model, placed, _REMEDY)
    problem = linear_problem(
        placed.program,
        [model.columns[column] for column in periods.first],
        placed.slots,
        {tuple(target.name for target in together): law for together, law in parts.items()},
        placed.fill,
    )
    problem.name = name
    problem.warnings = (*model.warnings, *doubts, *random.warnings.values(), *problem.warnings)
    watch_signs(problem, named, targets)
    return problem
