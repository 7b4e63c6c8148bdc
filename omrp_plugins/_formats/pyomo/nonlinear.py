"""f and the first-stage constraints of a model that has no matrix form."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from omrp_core import ComputationError, ScenarioError, Violation, warn

from ..._linear.tolerances import SAVED_DIGITS
from ..._types import Array
from .backend import NoOptimum, optimise
from .misses import Miss, misses
from .source import ModelSource
from .statement import objective_of


def cost(source: ModelSource, backend: str, x: Array, row: Array) -> float:
    model, first = source.scenario(row)
    decided = _fix(model, first, x)
    for miss in misses(first, decided):
        if miss.amount > SAVED_DIGITS * (miss.size or 1):
            reason = f"{miss.constraint} cannot be met, so the second stage is infeasible"
            raise ScenarioError(reason, row, infeasible=True)
    try:
        return _optimum(model, first, decided, backend)
    except NoOptimum as error:
        infeasible = error.status == "infeasible"
        if infeasible and (near := _nearby(source, backend, x, row)) is not None:
            warn(
                "The candidate misses a constraint in some scenarios. "
                "This was accepted as rounding."
            )
            return near
        raise ScenarioError(error.reason("the second stage"), row, infeasible=infeasible) from None


def _fix(model: Any, first: Sequence[Any], x: Array) -> list[Any]:
    """Fix the first stage at x, and give the constraints that x alone decides."""
    from pyomo.core import Constraint
    from pyomo.core.expr import is_fixed

    for variable, number in zip(first, x.tolist(), strict=True):
        if not variable.fixed:
            variable.fix(round(number) if variable.is_integer() else number, skip_validation=True)
    rows = model.component_data_objects(Constraint, active=True)
    return [row for row in rows if is_fixed(row.body)]


def _optimum(model: Any, first: Sequence[Any], decided: Sequence[Any], backend: str) -> float:
    from pyomo.core import Constraint

    for constraint in decided:
        constraint.deactivate()
    objective, rows = objective_of(model), model.component_data_objects(Constraint, active=True)
    if objective.is_fixed() and next(rows, None) is None:
        return float(objective())
    return optimise(model, first, backend).value


def _nearby(source: ModelSource, backend: str, x: Array, row: Array) -> float | None:
    """f at the best point that x may be a rounding of, if there is one."""
    for share in (SAVED_DIGITS / 100, SAVED_DIGITS / 10, SAVED_DIGITS):
        model, first = source.scenario(row)
        movable = [v for v in first if not v.fixed and v.is_continuous()]
        decided = _fix(model, first, x)
        for variable in movable:
            room = share * abs(variable.value)
            variable.unfix()
            variable.bounds = variable.value - room, variable.value + room
        with suppress(ComputationError):
            return _optimum(model, first, decided, backend)
    return None


def violations(source: ModelSource, x: Array, probes: Array) -> Iterator[Violation]:
    """A constraint that differs between the probes is random, so it is of the second stage."""
    found = set.intersection(*(set(_misses(source, x, row)) for row in probes))
    for constraint, amount, size in sorted(found):
        if 0 < size < 1:  # The core takes any miss under 1e-5 for rounding.
            yield Violation(f"{constraint}, in units of {size:.3g},", amount / size)
        else:
            yield Violation(constraint, amount, size or 1)


def _misses(source: ModelSource, x: Array, row: Array) -> Iterator[Miss]:
    model, first = source.scenario(row)
    for variable, number in zip(first, x.tolist(), strict=True):
        if variable.fixed and number != (own := variable.value):
            yield Miss(f"{variable.name} = {own:g}", abs(number - own), abs(own))
        elif variable.is_integer() and number != round(number):
            yield Miss(f"a whole number for {variable.name}", abs(number - round(number)), 1)
    yield from misses(first, _fix(model, first, x))
