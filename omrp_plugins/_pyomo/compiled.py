"""Compiling a Pyomo model with mutable Params once, and checking the result against the model."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from omrp_core import Distribution, InputError

from .._linear.program import Program, Slot
from .._two_stage import TwoStageLinear
from .._types import Array
from .formulas import Unsupported, fill, translate
from .source import Template
from .statement import Statement


def compile_template(
    template: Template, distribution: Distribution, probes: Array
) -> TwoStageLinear:
    model, first = template.shared(probes[0])
    numbers = {id(parameter): k for k, parameter in enumerate(template.parts[2])}
    if any(_switches(node, numbers) for node in _nodes(model)):
        raise Unsupported
    statement = Statement(model, first, symbolic=True)
    slots, trees = [], []
    for kind, expressions in statement.data.items():
        for place, expression in enumerate(expressions):
            tree = expressions[place] = translate(expression, numbers)
            if not isinstance(tree, float):
                slots.append(Slot(kind, place))
                trees.append(tree)
    with np.errstate(all="ignore"):
        values = fill(trees, probes)
    for (kind, place), number in zip(slots, values[0], strict=True):
        statement.data[kind][place] = number if np.isfinite(number) else 0
    program = statement.program(template.variables)
    for row, own in zip(probes, values, strict=True):
        if np.isfinite(own).all():
            template.shared(row)
            _verify(statement, program, dict(zip(slots, own, strict=True)))
    filler = functools.partial(fill, trees)
    return TwoStageLinear(program, range(len(first)), slots, distribution, filler)


def require_used(template: Template) -> None:
    """A Param that was only read while the model was built would silently not be random."""
    model, _, parameters = template.parts
    used = set(map(id, _nodes(model)))
    for family in {id(p.parent_component()): p.parent_component() for p in parameters}.values():
        if not any(id(p) in used for p in parameters if p.parent_component() is family):
            raise InputError(
                f"the Param {family.name} is in no objective, constraint or bound; use it in "
                "expressions, not through value() or to initialise another Param"
            )


def _nodes(model: Any) -> Iterator[Any]:
    """Every node of the model's objective, constraints and bounds."""
    from pyomo.core import Constraint, Objective, Var

    holders = model.component_data_objects((Objective, Constraint), active=True)
    roots = [holder.expr for holder in holders]
    return _below(
        [*roots, *(b for v in model.component_data_objects(Var) for b in (v.lower, v.upper))]
    )


def _below(roots: list[Any]) -> Iterator[Any]:
    while roots:
        node = roots.pop()
        if hasattr(node, "is_expression_type"):
            yield node
            if node.is_expression_type():
                roots.extend(node.args)


def _switches(node: Any, numbers: dict[int, int]) -> bool:
    """Whether a random Param picks a branch or a power of a variable, which Pyomo would freeze."""
    kind = type(node).__name__
    if "Expr_if" not in kind and kind != "PowExpression":
        return False
    chooser = node.args[0] if "Expr_if" in kind else node.args[1]
    return any(id(part) in numbers for part in _below([chooser]))


def _verify(statement: Statement, program: Program, random: dict[Slot, float]) -> None:
    """Compare the compiled numbers with Pyomo's own evaluation at a random point."""
    from pyomo.core.expr import value

    data = {kind: numbers.copy() for kind, numbers in program.data.items()}
    for (kind, place), number in random.items():
        data[kind][place] = number
    variables = statement.variables
    z = np.random.default_rng(0).uniform(1, 2, len(variables))
    saved = [variable.value for variable in variables]
    for j, variable in enumerate(variables):
        z[j] = variable.value if variable.fixed else z[j]
        variable.set_value(float(z[j]), skip_validation=True)
    theirs = [value(statement.objective)]
    theirs += [row.lslack() for row in statement.constraints]
    theirs += [row.uslack() for row in statement.constraints]
    bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    theirs += [-np.inf if lower is None else lower for lower, _ in bounds]
    theirs += [np.inf if upper is None else upper for _, upper in bounds]
    for variable, old in zip(variables, saved, strict=True):
        variable.set_value(old, skip_validation=True)
    terms = data["matrix"] * z[program.entry_columns]
    rows = np.bincount(program.entry_rows, terms, len(program.rows))
    sides = rows - data["row_lower"], data["row_upper"] - rows, data["lower"], data["upper"]
    ours = np.concatenate([data["offset"] + data["cost"] @ z, *sides])
    if not np.allclose(ours, theirs, rtol=1e-9, atol=1e-9):
        raise Unsupported
