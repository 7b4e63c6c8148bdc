"""The scenarios of a model module for mpi-sppy, by their numbers."""

import math
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from numbers import Real
from typing import Any

import numpy as np

from omrp_core import InputError, ScenarioError

from ..._linear.tolerances import SAME_NUMBER
from ..._types import Array
from ..pyomo.components import expand
from ..pyomo.expressions import nodes
from ..pyomo.quiet import quiet
from ..pyomo.source import ModelSource
from .streams import seeded, state_of, streams_of

# Up to this many scenarios are named at the start. The core lists no more outcomes than that.
LISTED = 200_000
# A probability is known only once its scenario is built, so no more than this many are read.
WEIGHED = 1000


class ModuleSource(ModelSource):
    """`chance` is the probability that every scenario must state, if they must all agree.

    `reseeded` names the streams that are seeded from the number, because the module does not.
    """

    def __init__(
        self,
        create: Callable[..., Any],
        name: Callable[..., Any],
        keywords: Mapping[str, Any],
        count: int | None,
    ) -> None:
        self._create, self._name, self._keywords, self.count = create, name, keywords, count
        self._listed = list(name(count)) if count is not None and count <= LISTED else None
        if self._listed is not None and len(self._listed) != count:
            raise InputError(f"the module names {len(self._listed)} scenarios, not {count}")
        if self._listed is None and name(1, start=1) == name(1, start=2):
            raise InputError("scenario_names_creator ignores `start`, so set the option num_scens")
        self.chance: float | None = None
        self.reseeded: list[str] = []
        self._home: tuple[int, Array] | None = None
        self.variables = [variable.name for variable in _first_stage(self.built(0, aloud=True))]

    def built(self, number: int, aloud: bool = False) -> Any:
        """The model as the module makes it. Pyomo's warnings would repeat for every scenario."""
        name = self._listed[number] if self._listed else self._name(1, start=number)[0]
        streams = streams_of(self._create, self._keywords) if self.reseeded else {}
        hush = nullcontext() if aloud else quiet()
        with hush, seeded([streams[own] for own in self.reseeded], number):
            return self._create(name, **self._keywords)

    def settle(self) -> None:
        """Record scenario 0, for other processes to check their own against."""
        self._home = _salt(), _data_of(self.built(0))

    def _require_as_at_home(self) -> None:
        if self._home is None or self._home[0] == _salt():
            return
        here, there = _data_of(self.built(0)), self._home[1]
        if here.shape != there.shape or not np.allclose(here, there, rtol=SAME_NUMBER, atol=0):
            raise InputError(
                "scenario_creator makes another scenario 0 in a worker than in the main process, "
                "as it would if it used hash(name); seed it from the scenario's number, or use "
                "no workers"
            )
        self._home = _salt(), there

    def stream_states(self) -> dict[str, bytes]:
        streams = streams_of(self._create, self._keywords)
        return {name: state_of(stream) for name, stream in streams.items()}

    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        number, count = int(row[0]), self.count or 2**32
        if number != row[0] or not 0 <= number < count:
            raise ScenarioError(f"the number must be whole, from 0 to {count - 1},", row)
        self._require_as_at_home()
        model = self.built(number)
        if self.chance is not None and not math.isclose(chance_of(model) or 0, self.chance):
            raise InputError(
                "the module's scenarios are not equally likely; omrp weighs them only if the "
                f"option num_scens is set, and is at most {WEIGHED:,}"
            )
        first = _first_stage(model)
        names = [variable.name for variable in first]
        if names != self.variables and (
            len(names) != len(self.variables) or set(names) == set(self.variables)
        ):
            raise InputError(
                f"scenario {number} has the first-stage variables {', '.join(names[:10])}, which "
                "are not those of scenario 0 in their order"
            )
        return model, expand(model, first)


def _salt() -> int:
    """Python hashes text anew in each process, so this tells processes apart."""
    return hash("omrp")


def _data_of(model: Any) -> Array:
    """A model's numbers, sorted because the order of a Python set depends on the process too."""
    from pyomo.core import Block, Constraint, Objective
    from pyomo.gdp import Disjunct

    holders = model.component_data_objects(
        (Objective, Constraint), active=True, descend_into=(Block, Disjunct)
    )
    found: list[Any] = []
    for node in nodes([holder.expr for holder in holders]):
        if node.is_expression_type():
            found += node.args
        elif node.is_variable_type():
            found += [*getattr(node, "bounds", ()), node.value if node.fixed else None]
        else:
            found.append(node(exception=False))
    return np.sort([float(number) for number in found if isinstance(number, Real) and number])


def _first_stage(model: Any) -> list[Any]:
    from pyomo.core import Block

    if not isinstance(model, Block):
        raise InputError(f"scenario_creator must give a ConcreteModel, not {type(model).__name__}")
    nodes: list[Any] = getattr(model, "_mpisppy_node_list", [])
    if len(nodes) != 1:
        raise InputError(
            f"the model has {len(nodes)} nodes in _mpisppy_node_list; omrp takes two stages, "
            "which have one"
        )
    return list(nodes[0].nonant_vardata_list)


def chance_of(model: Any) -> float | None:
    """The probability that a scenario states, if it is a number."""
    from pyomo.core import value

    chance = getattr(model, "_mpisppy_probability", None)
    return float(value(chance)) if isinstance(chance, Real) or hasattr(chance, "is_fixed") else None
