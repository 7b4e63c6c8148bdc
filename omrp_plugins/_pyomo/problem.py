"""Problems that are stated in Pyomo."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from omrp_core import Distribution, Problem, SAASolver, ScenarioError, Violation

from .._linear.distinct import distinct
from .._two_stage import TwoStageLinear
from .._types import Array
from . import backend as backends
from .compiled import compile_template, require_used
from .formulas import Unsupported
from .rebuilt import Rebuilt
from .source import LOCK, Source, Template, named_distribution
from .statement import objective_of

_NONLINEAR = (
    "The model is not linear, so Pyomo's solver {} solves it. If that finds only a local optimum, "
    "the bound is void."
)


class ModelProblem(Problem):
    """A source of Pyomo models. `_linear` is its matrix form, if it has one."""

    def __init__(
        self,
        source: Source,
        distribution: Distribution,
        probes: Array,
        backend: str | None = None,
        linear: TwoStageLinear | None = None,
    ) -> None:
        self._source, self._probes, self.distribution = source, probes, distribution
        model, first = source.scenario(probes[0])
        self.variables = tuple(variable.name for variable in first)
        self.sense = "min" if objective_of(model).is_minimizing() else "max"
        with suppress(Unsupported):
            linear = linear or Rebuilt(source, self.variables, distribution, probes)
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
            return np.array([self._second_stage(x, row) for row in scenarios[first]])[numbers]

    def _fixed(self, x: Array, row: Array) -> tuple[Any, list[Any], list[Any]]:
        """A scenario's model at x, its first stage, and the constraints that x alone decides."""
        from pyomo.core import Constraint
        from pyomo.core.expr import is_fixed

        model, first = self._source.scenario(row)
        for variable, number in zip(first, x.tolist(), strict=True):
            if not variable.fixed:
                variable.fix(number, skip_validation=True)
        rows = model.component_data_objects(Constraint, active=True)
        return model, first, [constraint for constraint in rows if is_fixed(constraint.body)]

    def _second_stage(self, x: Array, row: Array) -> float:
        from pyomo.core import Constraint

        model, first, decided = self._fixed(x, row)
        if any(v.amount > 1e-5 * max(1, abs(v.scale)) for v in _broken(first, decided)):
            raise ScenarioError("the second stage is infeasible", row)
        for constraint in decided:
            constraint.deactivate()
        objective = objective_of(model)
        if (
            any(True for _ in model.component_data_objects(Constraint, active=True))
            or not objective.is_fixed()
        ):
            try:
                backends.optimise(model, self._backend)
            except backends.NoOptimum as error:
                raise ScenarioError(f"the second stage is {error}", row) from None
        return float(objective())

    def violations(self, x: Array) -> Iterable[Violation]:
        if self._linear is not None:
            return self._linear.violations(x)
        with LOCK:
            _, first, decided = self._fixed(x, self._probes[0])
            pairs = zip(first, x, strict=True)
            moved = [Violation(f"{v.name} = {v.value:g}", abs(v.value - a), a) for v, a in pairs]
            return [*(v for v in moved if v.amount), *_broken(first, decided)]

    def default_solver(self, batch_size: int) -> SAASolver | str:
        return "omrp/pyomo" if self._linear is None else self._linear.default_solver(batch_size)

    def as_linear(self) -> TwoStageLinear | None:
        return self._linear

    def sizes(self) -> dict[str, int]:
        return {} if self._linear is None else self._linear.sizes()


def _broken(variables: list[Any], constraints: list[Any]) -> Iterator[Violation]:
    rules = [(v.name, v.value, v) for v in variables]
    rules += [(f"constraint {c.name}", c(), c) for c in constraints]
    for name, value, rule in rules:
        if rule.lb is not None and value < rule.lb:
            yield Violation(f"{name} ≥ {rule.lb:g}", rule.lb - value, rule.lb)
        if rule.ub is not None and value > rule.ub:
            yield Violation(f"{name} ≤ {rule.ub:g}", value - rule.ub, rule.ub)
    for v in variables:
        if v.is_integer() and v.value != round(v.value):
            yield Violation(f"a whole number for {v.name}", abs(v.value - round(v.value)))


class PyomoProblem(ModelProblem):
    """A Pyomo model of one scenario, whose mutable Params are the random data.

    `first_stage` lists Vars or their names. `distribution` is keyed by the names of Params, or by
    tuples of names for those that move together. `backend` is Pyomo's solver for a nonlinear
    model: by default ipopt if it is installed, or else highs. The model is copied, not changed.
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
        distribution = named_distribution(model, distribution)
        template = Template(model, first_stage, distribution.names)
        objective_of(model)
        require_used(template)
        probes, linear = _probes(template, distribution), None
        with suppress(Unsupported, ArithmeticError, ValueError):
            linear = compile_template(template, distribution, probes)
        super().__init__(template, distribution, probes, backend, linear)
        self.candidate = candidate
        if name is not None:
            self.name = name


def _probes(template: Template, distribution: Distribution) -> Array:
    """Scenarios to check the compiled form on. With no distribution, they surround the model's."""
    rng, count = np.random.default_rng(0), 5
    drawn = distribution.simulate(count, rng)
    if drawn is not None:
        return drawn
    own = np.array(
        [parameter(exception=False) or 1 for parameter in template.parts[2]], dtype=float
    )
    return np.asarray(own * rng.uniform(0.9, 1.1, (count, len(own))))
