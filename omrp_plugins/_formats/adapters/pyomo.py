"""Pyomo's `ConcreteModel`, or a `Block`. What must be restated is restated in a copy."""

from typing import Any

from attrs import evolve

from omrp_core import InputError

from ..._linear.matrices import Matrices, matrices_of
from ..._linear.program import Program
from ..pyomo.components import components, expand, is_plain
from ..pyomo.formulas import Unsupported
from ..pyomo.names import member_names
from ..pyomo.quiet import quiet
from ..pyomo.source import Parts
from ..pyomo.statement import Statement
from .common import AUXILIARY

# The kinds of component whose members give their names to rows.
_MAKE_ROWS = {"Constraint", "Disjunction", "SOSConstraint"}


def read(model: Any) -> Matrices:
    if not hasattr(model, "is_constructed"):
        raise InputError("a block of pyomo.kernel is not understood; use pyomo.environ")
    if not model.is_constructed():
        raise InputError("the Pyomo model is abstract; return what its create_instance gives")
    try:
        with quiet():
            return matrices_of(_plain(model) if is_plain(model) else _restated(model))
    except Unsupported as error:
        raise InputError(f"the model must be linear, but {error}") from None
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"Pyomo cannot evaluate the model: {error}") from error


def _plain(model: Any) -> Program:
    variables, names = _variables(model, "Var")
    return Statement(model, variables).program(names)


def _restated(given: Any) -> Program:
    """What is added loses Pyomo's name, in which a transformation may put a random number."""
    model = Parts(given, [], []).copy().model
    variables, names = _variables(model, "Var", "BooleanVar")
    users = {component.name for component in components(model)}
    for component in components(model):
        if component.ctype.__name__ in _MAKE_ROWS:
            users.update(*((name, member.name) for name, member in member_names(component)))
    program = Statement(model, expand(model, variables)).program(names)
    return evolve(
        program,
        columns=[*names, *[AUXILIARY] * (len(program.columns) - len(names))],
        rows=[name if name in users else AUXILIARY for name in program.rows],
    )


def _variables(model: Any, *kinds: str) -> tuple[list[Any], list[str]]:
    """A Boolean variable is a column under its own name, unless it has a binary one already."""
    found = [
        (member, name)
        for component in components(model)
        if component.ctype.__name__ in kinds and not component.is_reference()
        for name, member in member_names(component)
        if component.ctype.__name__ == "Var" or member.get_associated_binary() is None
    ]
    return [member for member, _ in found], [name for _, name in found]
