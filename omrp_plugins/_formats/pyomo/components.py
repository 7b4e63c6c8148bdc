"""The Pyomo components that are understood, and how each becomes variables and constraints."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from omrp_core import InputError, OmrpError

from . import choices
from .expressions import holds, range_moves
from .names import label
from .quiet import quiet
from .ranges import Frozen

# These are read as they are, or state nothing by themselves.
_PLAIN = {
    "Block", "BooleanVar", "BuildAction", "BuildCheck", "Constraint", "ContinuousSet", "Expression",
    "ExternalFunction", "Objective", "Param", "Piecewise", "Port", "RangeSet", "Set", "SetOf",
    "Suffix", "Var",
}  # fmt: skip
_RESTATED = {
    "Arc", "Complementarity", "Disjunct", "Disjunction", "LogicalConstraint",
    "PiecewiseLinearFunction", "SOSConstraint",
}  # fmt: skip
_ADVICE = {
    "DerivativeVar": "discretise the model first",
    "Integral": "discretise the model first",
    "Disjunct": "put it in an active Disjunction, or deactivate it",
    "Suffix": "use an SOSConstraint",
}


def expand(
    model: Any, first: Sequence[Any], random: Collection[int] = (), native_sets: bool = False
) -> list[Any]:
    """Restate the model in place as variables, constraints and an objective, or refuse it.

    Gives the first-stage variables, with a binary one for each Boolean. The result holds for any
    values of the `random` Params, which are given by their ids, or else `Frozen` is raised.
    """
    present = list(components(model))
    kinds = set(map(_kind, present))
    if kinds - _PLAIN or "Suffix" in kinds:
        _refuse(present, _PLAIN | _RESTATED)
    first = [v if _kind(v) == "Var" else _binary(model, v) for v in first]
    for variable in _with_listed_domains(present):
        if holds([variable.lower, variable.upper], random):
            raise Frozen
        choices.restate_domain(model, variable)
    if kinds & _RESTATED:
        _restate(model, random, native_sets)
        _refuse(list(components(model)), _PLAIN | {"SOSConstraint"})
    return first


def is_plain(model: Any) -> bool:
    """Whether the model can be read as it is, with no need to `expand` it."""
    present = list(components(model))
    _refuse(present, _PLAIN | _RESTATED)
    return set(map(_kind, present)) <= _PLAIN and not any(
        True for _ in _with_listed_domains(present)
    )


def _with_listed_domains(present: Sequence[Any]) -> Iterator[Any]:
    variables = [v for own in present if _kind(own) == "Var" for v in own.values()]
    return (v for v in variables if not (v.is_continuous() or v.is_integer() or v.fixed))


def components(block: Any) -> Iterator[Any]:
    """The components that are in force, in blocks of every kind."""
    from pyomo.core import Block

    for component in block.component_objects(active=True, descend_into=False):
        yield component
        if isinstance(component, Block):
            for member in component.values():
                if member.active:
                    yield from components(member)


def _kind(component: Any) -> str:
    return str(component.ctype.__name__)


def _members(model: Any, kind: str) -> list[Any]:
    found = {id(m): m for c in components(model) if _kind(c) == kind for m in c.values()}
    return [member for member in found.values() if member.active]


def _refuse(present: Sequence[Any], understood: Collection[str]) -> None:
    for component in present:
        kind, name = _kind(component), None
        if kind == "Suffix" and component.local_name == "sosno":  # AMPL's way to state sets
            name = component.name
        elif kind in _RESTATED - set(understood):
            name = next((member.name for member in component.values() if member.active), None)
        elif kind not in understood:
            name = component.name
        if name is not None:
            advice = _ADVICE.get(kind, "restate it with variables and constraints")
            raise InputError(f"the {kind} {name} is not understood; {advice}")


def _binary(model: Any, boolean: Any) -> Any:
    from pyomo.core import Binary, Var

    if (binary := boolean.get_associated_binary()) is None:
        block = choices.new_block(model)
        block.binary = binary = Var(domain=Binary)
        boolean.associate_binary_var(binary)
    if boolean.fixed:
        binary.fix(int(boolean.value))
    return binary


def _restate(model: Any, random: Collection[int], native_sets: bool) -> None:
    """Most steps make disjunctions, so those come last."""
    from pyomo.environ import Constraint, TransformationFactory

    if functions := _members(model, "PiecewiseLinearFunction"):
        with _naming(functions):
            TransformationFactory("contrib.piecewise.inner_repn_gdp").apply_to(model)
    if arcs := _members(model, "Arc"):
        # The flows along an arc get copies of their ports' bounds.
        ports = [port for arc in arcs for port in arc.ports]
        if any(range_moves(v, random) for port in ports for v in port.iter_vars(expr_vars=True)):
            raise Frozen
        with _naming(arcs):
            TransformationFactory("network.expand_arcs").apply_to(model)
    if conditions := _members(model, "Complementarity"):
        with _naming(conditions):
            TransformationFactory("mpec.simple_disjunction").apply_to(model)
    for logic in [c for c in components(model) if _kind(c) == "LogicalConstraint" and len(c)]:
        parent = logic.parent_block()
        before = len(parent.component_map())
        with _naming([logic]):
            restate = TransformationFactory("contrib.logical_to_disjunctive")
            restate.apply_to(model, targets=[member for member in logic.values() if member.active])
        for block in list(parent.component_objects(descend_into=False))[before:]:
            label(model, block.component_data_objects(Constraint), logic.name)
    if sets := _members(model, "SOSConstraint"):
        with _naming(sets):
            choices.restate_ordered_sets(model, sets, random, native_sets)
    if disjunctions := _members(model, "Disjunction"):
        with _naming(disjunctions):
            choices.restate_disjunctions(model, disjunctions, random)


@contextmanager
def _naming(members: Sequence[Any]) -> Iterator[None]:
    """Pyomo's transformations raise errors of many types, which seldom name the component."""
    kind = _kind(members[0])
    names = ", ".join(list(dict.fromkeys(m.parent_component().name for m in members))[:5])
    try:
        with quiet():
            yield
    except (OmrpError, Frozen):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())
        raise InputError(
            f"the {kind} {names} cannot be restated as constraints: {reason}"
        ) from error
