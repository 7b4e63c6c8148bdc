"""Problems that are stated in Pyomo."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from omrp_core import Discrete, Distribution, InputError, Problem, SAASolver, Violation

from ..._linear.distinct import distinct
from ..._log import LOG
from ..._types import Array
from ..matrices.problem import LinearProblem
from . import backend as backends
from . import frozen, nonlinear
from .compiled import compile_template
from .formulas import Unsupported
from .names import Finder, name_of
from .rebuilt import Rebuilt
from .source import LOCK, ModelSource, Parts, Template
from .statement import objective_of

_NONLINEAR = (
    "The model is not linear, so Pyomo's solver {} solves it. If that finds only a local optimum, "
    "the bound is void."
)


class ModelProblem(Problem):
    """A source of Pyomo models. `_linear` is its matrix form, if it has one."""

    def __init__(
        self,
        source: ModelSource,
        variables: Sequence[str],
        distribution: Distribution,
        probes: Array,
        backend: str | None = None,
        linear: LinearProblem | None = None,
    ) -> None:
        self._source, self._probes, self.distribution = source, probes, distribution
        self.variables = tuple(variables)
        self.sense = "min" if objective_of(source.shared(probes[0])[0]).is_minimizing() else "max"
        try:
            linear = linear or Rebuilt(source, self.variables, distribution, probes)
        except Unsupported as error:
            LOG.info("The model has no matrix form, as %s. Pyomo solves it.", error)
        self._linear = linear
        if backend is None:
            backend = "ipopt" if linear is None and backends.is_available("ipopt") else "highs"
        else:
            backends.require(backend)
        self._backend = backend
        self.warnings = (_NONLINEAR.format(backend),) if linear is None else linear.warnings

    def evaluate(self, x: Array, scenarios: Array) -> Array:
        if self._linear is not None:
            return self._linear.evaluate(x, scenarios)
        first, numbers = distinct(scenarios)
        with LOCK:
            costs = [nonlinear.cost(self._source, self._backend, x, scenarios[s]) for s in first]
        return np.asarray(np.array(costs)[numbers])

    def violations(self, x: Array) -> Iterable[Violation]:
        if self._linear is not None:
            return self._linear.violations(x)
        with LOCK:
            return list(nonlinear.violations(self._source, x, self._probes))

    def default_solver(self, batch_size: int) -> SAASolver | str:
        return "omrp/pyomo" if self._linear is None else self._linear.default_solver(batch_size)

    def as_linear(self) -> LinearProblem | None:
        return self._linear

    def sizes(self) -> dict[str, int]:
        return {} if self._linear is None else self._linear.sizes()


class PyomoProblem(ModelProblem):
    """A Pyomo model of one scenario, whose mutable Params are the random data.

    Parameters
    ----------
    model : ConcreteModel
        Its objective is the whole of f, both stages. It is copied, and not changed.
    first_stage : iterable
        The Vars that are decided first, or their names.
    distribution : Distribution or dict
        Keyed by the names of Params, or by tuples of names for those that move together.
    candidate : sequence of float, optional
        The decision to assess if the caller gives none.
    backend : str, optional
        Pyomo's solver for a nonlinear model: by default ipopt if it is installed, or else highs.
    name : str, optional
        What results call the problem.
    """

    def __init__(
        self,
        model: Any,
        *,
        first_stage: Iterable[Any],
        distribution: Distribution | Mapping[Any, Any],
        candidate: Sequence[float] | None = None,
        backend: str | None = None,
        name: str | None = None,
    ) -> None:
        from pyomo.environ import Block

        if not isinstance(model, Block) or not model.is_constructed():
            raise InputError(
                "must be a ConcreteModel; call create_instance on an abstract one", "model"
            )
        distribution, parameters = _random_parameters(model, distribution)
        first = _first_stage(model, first_stage)
        variables, probes = [*map(name_of, first)], _probes(parameters, distribution)
        objective_of(model)
        frozen.require_fixed_pieces(model, parameters)
        given = Parts(model, first, parameters)
        template, linear = Template(given, probes[0], backends.has_ordered_sets(backend)), None
        own = template.parts(probes[0])
        frozen.require_used(own.model, own.parameters)
        try:
            linear = compile_template(template, variables, distribution, probes)
        except (Unsupported, ArithmeticError, ValueError) as error:
            LOG.info("The model is read anew for each scenario, as %s.", error)
        super().__init__(template, variables, distribution, probes, backend, linear)
        self.warnings = (
            *self.warnings,
            *frozen.stale_parameters(model, parameters),
            *frozen.stale_constants(model, parameters),
        )
        self.candidate = candidate
        if name is not None:
            self.name = name


def _first_stage(model: Any, given: Any) -> list[Any]:
    from pyomo.core import BooleanVar, Var

    finder = Finder(model, Var, BooleanVar)
    keys = [given] if isinstance(given, str) or "pyomo" in type(given).__module__ else given
    first = [variable for key in keys for variable in finder.members(key)]
    if not first:
        raise InputError("must list at least one variable", "first_stage")
    return first


def _random_parameters(model: Any, given: Any) -> tuple[Distribution, list[Any]]:
    """In a dict, the name of an indexed Param stands for all its members."""
    from pyomo.core import Param

    finder = Finder(model, Param)

    def members(key: Any) -> list[Any]:
        return [
            p for one in (key if isinstance(key, tuple) else [key]) for p in finder.members(one)
        ]

    if isinstance(given, Mapping):
        parts = [(members(key), law) for key, law in given.items()]
        parameters = [parameter for own, _ in parts for parameter in own]
        given = Distribution({tuple(map(name_of, own)): _by_member(law, own) for own, law in parts})
    elif hasattr(given, "columns") or isinstance(given, Distribution):
        given = given if isinstance(given, Distribution) else Distribution(given)
        if len(parameters := members(given.names)) != len(given.names):
            raise InputError("must name each member of an indexed Param", "distribution")
    else:
        raise InputError("must be a dict from Param names to their distributions", "distribution")
    if len(set(map(id, parameters))) < len(parameters):
        raise InputError("names one Param in two ways", "distribution")
    return given, parameters


def _by_member(law: Any, members: Sequence[Any]) -> Any:
    """A pandas frame whose columns are a Param's indices, as a pivot table's are, renamed.

    A `Discrete` of such a frame is put in order.
    """
    names = {member.index(): name_of(member) for member in members}
    if isinstance(law, Discrete) and law.labels and set(law.labels) == set(names):
        return Discrete(law.values[:, [*map(law.labels.index, names)]], law.probabilities)
    if not (hasattr(law, "columns") and hasattr(law, "set_axis")):
        return law
    if len(names) < len(members) or not set(names) <= set(law.columns):
        return law
    if set(names.values()) <= set(law.columns):
        return law
    return law.set_axis([names.get(column, column) for column in law.columns], axis=1)


def _probes(parameters: Sequence[Any], distribution: Distribution) -> Array:
    """Scenarios to check the compiled form on. With no distribution, they surround the model's."""
    rng, count = np.random.default_rng(0), 5
    drawn = distribution.simulate(count, rng)
    if drawn is not None:
        return drawn
    own = np.array([parameter(exception=False) or 1 for parameter in parameters], dtype=float)
    return np.asarray(own * rng.uniform(0.9, 1.1, (count, len(own))))
