"""The exceptions that omrp raises."""

import sysconfig
import traceback
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


class OmrpError(Exception):
    """The base of every error that omrp raises on purpose."""


class InputError(OmrpError, ValueError):
    """A mistake in an argument, a file or a model. The command exits with code 2.

    Parameters
    ----------
    message : str
        What is wrong, and what would be right. Write an option as ``name=value`` in backticks,
        and the command shows it as a flag.
    option : str, optional
        The keyword of the argument at fault.
    """

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message, option)
        self.message = message
        self.option = option

    def __str__(self) -> str:
        return f"{self.option}: {self.message}" if self.option else self.message


class ComputationError(OmrpError, RuntimeError):
    """A computation failed, or gave a result that cannot be right. The command exits with 1."""


class ScenarioError(ComputationError):
    """f(x, ξ) has no finite value, as when a second stage is infeasible.

    Parameters
    ----------
    message : str
        What went wrong. omrp adds the scenario's number and values.
    scenario : array_like
        The row ξ.
    infeasible : bool or array_like of bool, default False
        True if the decision cannot be carried out in this scenario. `evaluate` then lists the
        scenario and goes on, whereas any other fault stops it. To spare further calls, give one
        flag for each of the scenarios that the problem was asked about.
    """

    def __init__(self, message: str, scenario: ArrayLike, *, infeasible: ArrayLike = False) -> None:
        super().__init__(message, scenario)
        self.message = message
        self.scenario = np.asarray(scenario, dtype=float)
        self.infeasible = np.asarray(infeasible, dtype=bool)

    def __str__(self) -> str:
        return self.message


def explain(error: BaseException) -> str:
    """Describe an exception by its message and the lines of the user's own code that led to it."""
    if remote := getattr(error, "omrp_explanation", None):
        return str(remote)
    summary = "".join(traceback.format_exception_only(error)).rstrip()
    return "\n".join([summary, *user_lines(error)])


def user_lines(error: BaseException) -> list[str]:
    """The innermost frames of a traceback that belong neither to omrp nor to Python's libraries."""
    here = Path(__file__).parents[1]
    paths = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib", "scripts")]
    libraries = (*paths, str(here), str(here.with_name("omrp_plugins")), "<")
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        f for f in frames if not (f.filename.startswith(libraries) or f.filename.endswith(".pyx"))
    ]
    return [f"  {f.filename}, line {f.lineno}, in {f.name}: {f.line}" for f in own[-4:]]
