"""A model module for mpi-sppy, as a problem whose one random parameter is the scenario's number.

The method assumes that a number always gives the same scenario, and that scenarios differ. Both
are tried here, before any solve.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from omrp_core import Discrete, Distribution, InputError

from ..._linear.tolerances import PROBABILITY_SUM
from ..._solvers.decisions import decisions
from ..._types import Array
from ..pyomo.expressions import nodes
from ..pyomo.problem import ModelProblem
from ..pyomo.source import LOCK
from .source import LISTED, WEIGHED, ModuleSource, chance_of

# Modules seed NumPy with the number plus an offset, and a seed must stay below 2³².
ENDLESS = 10**9
# If the first scenarios are identical, this many more are built before the user is warned. So many
# are also searched for the names of their variables.
_TRIED = 200

# A hash of the objective and of each constraint, with the bounds of their variables.
Contents: TypeAlias = set[int]


class _Numbers:
    """Whole numbers from 0 to `count` − 1, all equally likely."""

    def __init__(self, count: int) -> None:
        self.count = count

    def ppf(self, uniforms: Array) -> Array:
        return np.asarray(np.minimum(np.floor(uniforms * self.count), self.count - 1))


class ModuleProblem(ModelProblem):
    # The mean of two scenarios' numbers has nothing to do with the mean of their data.
    has_mean_scenario = False

    def __init__(self, source: ModuleSource) -> None:
        with LOCK:
            found = repeatable(source)
            source.settle()
            law, notes = _law(source)
            notes += _faults(source, found)
            probes = np.array(list(found), dtype=float)[:, None]
            super().__init__(source, source.variables, Distribution({"scenario": law}), probes)
        self.warnings = (*self.warnings, *notes)
        self._count = source.count

    def second_stage_names(self) -> Sequence[str]:
        return self._second_names

    def second_stage_values(self, x: Array, scenarios: Array, names: Sequence[str]) -> Array:
        return decisions(self, x, scenarios, names)

    @cached_property
    def _second_names(self) -> Sequence[str]:
        """Scenarios may differ in their variables, so all are read if they are few."""
        if self._linear is None or self._count is None or self._count > _TRIED:
            return super().second_stage_names()
        program = self._linear.numbers(np.arange(self._count, dtype=float)[:, None])[0]
        return list(dict.fromkeys(program.columns[len(self.variables) :]))


def repeatable(source: ModuleSource) -> dict[int, Contents]:
    """Make some scenarios twice, and give their contents by number if those agree.

    A stream that is left in two states is shared between scenarios, and is seeded from now on.
    """
    # A module that reads numbered files fails here, on a large number, before any solve.
    numbers = np.unique(np.linspace(0, (source.count or ENDLESS) - 1, 6).round().astype(int))
    found, shared, unsteady = {}, set(), []
    for number in numbers.tolist():
        found[number], states = _contents(source, number), source.stream_states()
        if _contents(source, number) != found[number]:
            unsteady.append(number)
        shared |= {name for name, state in source.stream_states().items() if state != states[name]}
    if shared and not source.reseeded:
        source.reseeded = sorted(shared)
        return repeatable(source)
    if unsteady:
        raise InputError(
            f"scenario_creator gives different models when it makes scenario {unsteady[0]} twice; "
            "seed its random numbers from the scenario's number"
        )
    return found


def _contents(source: ModuleSource, number: int) -> Contents:
    from pyomo.core import Constraint, Objective

    model, _ = source.scenario(np.array([number]))
    variables: dict[int, tuple[Any, ...]] = {}

    def described(node: Any) -> Any:
        if node.is_expression_type():
            return [part if np.isscalar(part) else None for part in node.args]
        if not node.is_variable_type():
            return node()
        if id(node) not in variables:
            variables[id(node)] = node.name, node.bounds, node.value if node.fixed else None
        return variables[id(node)]

    holders = model.component_data_objects((Objective, Constraint), active=True)
    return {hash(repr([*map(described, nodes([holder.expr]))])) for holder in holders}


def _faults(source: ModuleSource, found: dict[int, Contents]) -> Iterator[str]:
    if source.reseeded:
        yield (
            f"The module does not seed the random stream {', '.join(source.reseeded)} from the "
            "scenario's number, so omrp does. The scenarios then differ from those that mpi-sppy "
            "would make."
        )
    count = source.count or ENDLESS
    if count > 1 and all(own == found[0] for own in found.values()):
        more = np.random.default_rng(0).choice(count, min(count, _TRIED), replace=False).tolist()
        if all(_contents(source, number) == found[0] for number in more):
            yield (
                f"All {len(more)} scenarios that omrp tried are identical, so a sample says "
                "nothing of their spread. Check that scenario_creator uses the scenario's number."
            )


def _law(source: ModuleSource) -> tuple[Any, list[str]]:
    """The distribution of the numbers, and what the user should know of it."""
    count = source.count
    if count is None:
        source.chance = chance_of(source.built(0)) or 0
        return _Numbers(ENDLESS), []
    notes = [
        f"As num_scens is set, the true problem is taken to be just those {count:,} scenarios."
    ]
    stated = [chance_of(source.built(k)) for k in range(count if count <= WEIGHED else 1)]
    if count > WEIGHED:
        source.chance = stated[0] or 0
        law: Any = Discrete(np.arange(count)) if count <= LISTED else _Numbers(count)
        return law, notes + _sum_warning(count * (stated[0] or 1 / count), count)
    if None in stated and len(set(stated)) > 1:
        raise InputError("only some of the module's scenarios have a _mpisppy_probability")
    chances = np.array([1 / count if chance is None else chance for chance in stated])
    if not ((chances >= 0).all() and 0 < chances.sum() < np.inf):
        raise InputError("the module's probabilities must be at least 0, and not all 0")
    if not np.allclose(chances, chances[0], atol=0):
        notes.append(
            "The module's probabilities are unequal. They do not apply to a scenario file, whose "
            "rows are equally likely unless it has a column `probability`."
        )
    law = Discrete(np.arange(count), chances / chances.sum())
    return law, notes + _sum_warning(chances.sum(), count)


def _sum_warning(total: float, count: int) -> list[str]:
    if abs(total - 1) <= PROBABILITY_SUM:
        return []
    return [
        f"The probabilities of the module's {count:,} scenarios sum to {total:.6g}, and were "
        "rescaled to sum to 1. Check that num_scens counts all of its scenarios."
    ]
