"""A model module for mpi-sppy, as a problem whose one random parameter is the scenario's number."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from omrp_core import Discrete, Distribution, InputError, ScenarioError

from .._types import Array
from .problem import ModelProblem
from .source import LOCK, Source

# Modules seed NumPy with the number plus an offset, and a seed must stay below 2³².
ENDLESS = 10**9
_LISTED = 200_000
_WEIGHED = 1000


class _Numbers:
    """Whole numbers from 0 to `count` − 1, all equally likely."""

    def __init__(self, count: int) -> None:
        self.count = count

    def ppf(self, uniforms: Array) -> Array:
        return np.asarray(np.minimum(np.floor(uniforms * self.count), self.count - 1))


class ModuleSource(Source):
    """`chance` is the probability that every scenario must state, if they must all agree."""

    def __init__(
        self,
        create: Callable[..., Any],
        name: Callable[..., Any],
        keywords: Mapping[str, Any],
        count: int | None,
    ) -> None:
        self._create, self._name, self._keywords, self._count = create, name, keywords, count
        self._listed = list(name(count)) if count is not None and count <= _LISTED else None
        if self._listed is not None and len(self._listed) != count:
            raise InputError(f"the module names {len(self._listed)} scenarios, not {count}")
        if self._listed is None and name(1, start=1) == name(1, start=2):
            raise InputError("scenario_names_creator ignores `start`, so set the option num_scens")
        self.chance: float | None = None

    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        number, count = int(row[0]), self._count or 2**32
        if number != row[0] or not 0 <= number < count:
            raise ScenarioError(f"the number must be whole, from 0 to {count - 1},", row)
        name = self._listed[number] if self._listed else self._name(1, start=number)[0]
        model = self._create(name, **self._keywords)
        nodes: list[Any] = getattr(model, "_mpisppy_node_list", [])
        if len(nodes) != 1:
            raise InputError(
                f"the model has {len(nodes)} nodes in _mpisppy_node_list; omrp takes two stages, "
                "which have one"
            )
        if self.chance is not None and not math.isclose(_chance(model), self.chance):
            raise InputError(
                "the module's scenarios are not equally likely; omrp weighs them only if the "
                f"option num_scens is set, and is at most {_WEIGHED:,}"
            )
        return model, list(nodes[0].nonant_vardata_list)


def _chance(model: Any) -> float:
    chance = getattr(model, "_mpisppy_probability", None)
    return float(chance) if isinstance(chance, Real) else 1.0


def module_problem(source: ModuleSource, count: int | None) -> ModelProblem:
    law: Any = _Numbers(count or ENDLESS)
    with LOCK:
        if count is not None and count <= _WEIGHED:
            chances = np.array([_chance(source.scenario(np.array([k]))[0]) for k in range(count)])
            law = Discrete(np.arange(count), chances / chances.sum())
        else:
            source.chance = _chance(source.scenario(np.zeros(1))[0])
            if count is not None and count <= _LISTED:
                law = Discrete(np.arange(count))
        distribution = Distribution({"scenario": law})
        # A module that reads numbered files fails here, on a large number, before any solve.
        probes = np.unique(np.linspace(0, (count or ENDLESS) - 1, 6).round())[:, None]
        problem = ModelProblem(source, distribution, probes)
    if count is not None:
        note = (
            f"As num_scens is set, the true problem is taken to be just those {count:,} scenarios."
        )
        problem.warnings = (*problem.warnings, note)
    return problem
