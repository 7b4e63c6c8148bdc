"""`BuiltProblem`: a two-stage problem from the function that builds one scenario's model."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from omrp_core import Distribution, InputError, Problem, SAASolver, Violation

from ..._types import Array
from ..matrices.problem import LinearProblem
from .ahead import BuiltAhead, SharedMap
from .builder import Builder, blaming
from .containers import has_a_mean
from .families import is_auxiliary, path_families, variable_families
from .first_stage import first_patterns
from .laws import random_numbers
from .listed import ListedData, listed_problem
from .mapped import Mapped
from .paths import Data, copied
from .source import RandomData

_WANTED = {
    "first_stage": "first_stage=[…], with the variables that are decided first",
    "distribution": "distribution={…}, with the paths of the random numbers",
}


class BuiltProblem(Problem):
    """A function that builds a deterministic model from data, some of whose numbers are random.

    omrp fits an affine map from the random numbers to the model's matrices, and checks it against
    real builds of a job's scenarios. If one differs, it builds them all. The result's `preparation`
    says which was done. With no `first_stage` or `distribution` yet, the problem can only be
    described: ``omrp describe`` then lists the names to choose from.

    Parameters
    ----------
    builder : callable
        It takes a copy of the data, whole or as keywords. It returns a linear or mixed-integer
        model of PuLP, Pyomo, gurobipy, linopy, CVXPY or OR-Tools, or `Matrices`, or a tuple that
        holds one, or the path of an LP or MPS file. The objective is the whole of f.
    data : object
        It may nest dicts, lists, tuples, arrays, pandas and xarray objects, dataclasses and other
        objects.
    first_stage : iterable of str
        The variables that are decided first: by name, or by a pattern with * and ?. The name of an
        indexed variable stands for its members.
    distribution : Distribution or dict
        Keyed by the paths of the random numbers, such as ``crops.wheat.yield`` or ``demand[0]``, or
        by tuples of paths for those that move together. A container stands for its numbers.
    affine : bool, optional
        By default up to 500 scenarios are checked. True checks 20, and refuses a difference. False
        builds every scenario.
    candidate : sequence of float, optional
        The decision to assess if the caller gives none.
    name : str, optional
        What results call the problem.

    Examples
    --------
    >>> from omrp_core import solve
    >>> from omrp_plugins import BuiltProblem, Matrices
    >>> def stall(price, demand):
    ...     return Matrices(
    ...         cost=[5, -price],
    ...         constraints=([[-1, 1], [0, 1]], -float("inf"), [0, demand]),
    ...         columns=["order", "sold"],
    ...     )
    >>> data = {"price": 15, "demand": 5}
    >>> problem = BuiltProblem(stall, data, first_stage=["order"], distribution={"demand": [2, 9]})
    >>> solve(problem, exact=True).solution
    {'order': 9.0}
    """

    def __init__(
        self,
        builder: Callable[..., Any],
        data: Any,
        *,
        first_stage: Iterable[str] | None = None,
        distribution: Distribution | Mapping[Any, Any] | None = None,
        affine: bool | None = None,
        candidate: Sequence[float] | None = None,
        name: str | None = None,
    ) -> None:
        if affine is not None and not isinstance(affine, bool):
            raise InputError(f"must be True, False or None, not {affine!r}", "affine")
        build, linear = Builder(builder), None
        if distribution is not None:
            distribution, random = random_numbers(data, distribution)
        if isinstance(distribution, Distribution) and first_stage is not None:
            source = RandomData(build, Data(data, random), distribution.names)
            typical = np.array([end.content for end in random], dtype=float)
            linear = Mapped(source, first_stage, distribution, typical, affine)
            linear.has_mean_scenario = all(map(has_a_mean, random))
        given = {"first_stage": first_stage, "distribution": distribution}
        self._state(build, copied(data), linear, given, candidate, name)

    @classmethod
    def from_scenarios(
        cls,
        builder: Callable[..., Any],
        scenarios: Iterable[Any] | Mapping[Any, Any],
        *,
        probabilities: Sequence[float] | Mapping[Any, float] | None = None,
        first_stage: Iterable[str] | None = None,
        candidate: Sequence[float] | None = None,
        name: str | None = None,
    ) -> Self:
        """The problem whose `scenarios` are listed, each as the data that the builder takes.

        They may be anything, such as dicts or the names of files, and a dict gives them names. They
        are equally likely unless there are `probabilities`.
        """
        frame = inspect.currentframe()
        file = frame and frame.f_back and frame.f_back.f_globals.get("__file__")
        folder = Path(file).resolve().parent if isinstance(file, str) else None
        source = ListedData.of(Builder(builder), scenarios, folder)
        linear = None if first_stage is None else listed_problem(source, probabilities, first_stage)
        problem, given = cls.__new__(cls), {"first_stage": first_stage}
        problem._state(source.builder, source.items[0], linear, given, candidate, name)
        return problem

    def _state(
        self,
        builder: Builder,
        data: Any,
        linear: BuiltAhead | None,
        given: Mapping[str, Any],
        candidate: Sequence[float] | None,
        name: str | None,
    ) -> None:
        self._data, self._built, self.candidate = data, linear, candidate
        self._missing = [_WANTED[option] for option, own in given.items() if own is None]
        if linear is None:
            with blaming("the given data"):
                self._columns = builder(copied(data)).columns
            if given["first_stage"] is not None:
                first_patterns(given["first_stage"], self._columns)
        else:
            self._columns = [*linear.variables, *linear.second_stage_names()]
            self.sense, self.distribution = linear.sense, linear.distribution
            self.warnings = (*builder.warnings, *linear.warnings)
            self.has_mean_scenario = linear.has_mean_scenario
            linear.name = name or type(self).__name__
        if name is not None:
            self.name = name

    @property
    def _linear(self) -> BuiltAhead:
        if self._built is None:
            raise InputError(
                f"the BuiltProblem still needs {', and '.join(self._missing)}; omrp describe lists "
                "the names to choose from"
            )
        return self._built

    @property
    def variables(self) -> Sequence[str]:  # type: ignore[override]
        """The names of the first-stage variables."""
        return self._linear.variables

    def evaluate(self, x: Array, scenarios: Array) -> Array:
        return self._linear.evaluate(x, scenarios)

    def anticipate(self, scenarios: Array, spread: SharedMap) -> str | None:
        return self._linear.anticipate(scenarios, spread)

    def violations(self, x: Array) -> Iterable[Violation]:
        return self._linear.violations(x)

    def default_solver(self, batch_size: int) -> SAASolver:
        return self._linear.default_solver(batch_size)

    def as_linear(self) -> LinearProblem:
        return self._linear

    def second_stage_names(self) -> Sequence[str]:
        return _the_users(self._linear.second_stage_names())

    def sizes(self) -> dict[str, int]:
        return self._linear.sizes()

    def name_lists(self) -> dict[str, Sequence[str]]:
        variables = variable_families(_the_users(self._columns))
        return {"data paths": path_families(self._data), "variable families": variables}


def _the_users(columns: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(columns) if not is_auxiliary(name)]
