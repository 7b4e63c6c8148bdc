"""Reading the objective, rows and bounds of a Pyomo model."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from omrp_core import InputError

from ..._linear.program import KINDS, Kind, Program
from .formulas import Unsupported
from .names import labels, member_names


def objective_of(model: Any) -> Any:
    from pyomo.core import Objective

    found = list(model.component_data_objects(Objective, active=True))
    if len(found) != 1:
        raise InputError(f"the model must have one active Objective, not {len(found)}")
    return found[0]


class Statement:
    """A linear model's numbers, or with `symbolic` the expressions for them.

    The model has been through `expand`. The first-stage variables are the first columns. A
    nonlinear model raises `Unsupported`.
    """

    def __init__(self, model: Any, first: Sequence[Any], symbolic: bool = False) -> None:
        from pyomo.core import Constraint, SOSConstraint, Var
        from pyomo.repn import generate_standard_repn

        self._read = functools.partial(
            generate_standard_repn, compute_values=not symbolic, quadratic=False
        )
        for ordered in model.component_data_objects(SOSConstraint, active=True):
            self._leave_out(ordered.name)
        self._symbolic = symbolic
        self.objective = objective_of(model)
        self.variables = list(first)
        self._columns = [f"x{j}" for j in range(len(first))]
        self._places = {id(variable): j for j, variable in enumerate(first)}
        for name, variable in _named(model, Var):
            self._place(variable, name)
        self.constraints: list[Any] = []
        self._rows: list[str] = []
        self._entries: list[tuple[int, int]] = []
        self.data: dict[Kind, list[Any]] = {kind: [] for kind in KINDS}
        own_names = labels(model)
        for name, constraint in _named(model, Constraint):
            if constraint.active:
                self._add_row(own_names.get(constraint, name) if own_names else name, constraint)
        constant, terms = self._objective_terms()
        self.data["offset"] = [constant]
        self.data["cost"] = [terms.get(j, 0) for j in range(len(self.variables))]
        for variable in self.variables:
            if not (variable.is_continuous() or variable.is_integer() or variable.fixed):
                raise InputError(f"the domain of the Var {variable.name} is not understood")
            lower, upper = (variable.lower, variable.upper) if symbolic else variable.bounds
            if variable.fixed:
                lower = upper = variable.value
                if variable.value is None:
                    raise InputError(f"the Var {variable.name} is fixed, but has no value")
            self.data["lower"].append(-np.inf if lower is None else lower)
            self.data["upper"].append(np.inf if upper is None else upper)

    def _place(self, variable: Any, name: str | None = None) -> int:
        if id(variable) not in self._places:
            self._places[id(variable)] = len(self.variables)
            self.variables.append(variable)
            self._columns.append(name or variable.name)
        return self._places[id(variable)]

    def _leave_out(self, name: str) -> None:
        """Called for each part of the model that is not linear."""
        raise Unsupported(f"{name} is not linear")

    def _terms(self, found: Any) -> tuple[Any, dict[int, Any]]:
        places = map(self._place, found.linear_vars)
        return found.constant, dict(zip(places, found.linear_coefs, strict=True))

    def _objective_terms(self) -> tuple[Any, dict[int, Any]]:
        if not (found := self._read(self.objective.expr)).is_linear():
            raise Unsupported("its objective is not linear")
        return self._terms(found)

    def _add_row(self, name: str, constraint: Any) -> None:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=not self._symbolic)
        if not (found := self._read(body)).is_linear():
            self._leave_out(name)
            return
        constant, terms = self._terms(found)
        self._entries += [(len(self._rows), j) for j in terms]
        self.data["matrix"] += terms.values()
        self.data["row_lower"].append(-np.inf if _absent(lower) else lower - constant)
        self.data["row_upper"].append(np.inf if _absent(upper) else upper - constant)
        self.constraints.append(constraint)
        self._rows.append(name)

    def program(self, names: Sequence[str]) -> Program:
        """`names` are those of the first-stage variables. `data` must hold numbers by now."""
        rows, columns = np.array(self._entries, dtype=int).reshape(-1, 2).T
        return Program(
            columns=[*names, *self._columns[len(names) :]],
            rows=self._rows,
            entry_rows=rows,
            entry_columns=columns,
            integer=np.array(list(map(_is_whole, self.variables)), dtype=bool),
            data={kind: np.array(numbers, dtype=float) for kind, numbers in self.data.items()},
            maximise=not self.objective.is_minimizing(),
        )


def _is_whole(variable: Any) -> bool:
    """To Pyomo a fixed variable is a constant, even at a solver's 0.999999 for a binary one."""
    return bool(variable.is_integer() and not (variable.fixed and variable.value % 1))


def _absent(bound: Any) -> bool:
    return bound is None or (isinstance(bound, float) and abs(bound) == np.inf)


def _named(model: Any, kind: Any) -> Iterator[tuple[str, Any]]:
    for component in model.component_objects(kind, active=True):
        yield from member_names(component)
