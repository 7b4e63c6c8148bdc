"""Where the Pyomo model of a scenario comes from."""

import pickle
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from omrp_core import Distribution, InputError

from .._types import Array

# Pyomo and self-seeding model modules keep global state, so threads take turns.
LOCK = threading.RLock()


class Source(ABC):
    @abstractmethod
    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        """A model that the caller may change, and its first-stage variables in order."""


class Template(Source):
    """A copy of the user's model, whose mutable Params take a scenario's values."""

    def __init__(self, model: Any, first_stage: Iterable[Any], parameters: Sequence[str]) -> None:
        import pyomo.environ as pyo

        names = (
            [first_stage]
            if isinstance(first_stage, str) or hasattr(first_stage, "ctype")
            else first_stage
        )
        self.variables = [v.name for name in names for v in _members(model, name, pyo.Var)]
        if not self.variables:
            raise InputError("must list at least one variable", "first_stage")
        self.parameters = parameters
        self._packed = b""
        self._parts: Any = self._locate(model.clone())
        for parameter in self._parts[2]:
            # The distribution decides the values, so that compiled and direct solves agree.
            parameter.parent_component().domain = pyo.Any

    def _locate(self, model: Any) -> tuple[Any, list[Any], list[Any]]:
        find = model.find_component
        return model, [*map(find, self.variables)], [*map(find, self.parameters)]

    @property
    def parts(self) -> tuple[Any, list[Any], list[Any]]:
        """The shared model, its first-stage variables and its random Params."""
        if self._parts is None:
            self._parts = pickle.loads(self._packed)
        return self._parts  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        self._packed = self._packed or cloudpickle.dumps(self._parts)
        return vars(self) | {"_parts": None}

    def shared(self, row: Array) -> tuple[Any, list[Any]]:
        """As `scenario`, but with no copy: read it only, and before the next call."""
        model, variables, parameters = self.parts
        for parameter, value in zip(parameters, row.tolist(), strict=True):
            parameter.set_value(value)
        return model, variables

    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        model = self.shared(row)[0].clone()
        return model, [model.find_component(name) for name in self.variables]


def named_distribution(model: Any, given: Distribution | Mapping[Any, Any]) -> Distribution:
    """Check the Params, and let the name of an indexed one stand for all its members."""
    import pyomo.environ as pyo

    def names(key: Any) -> tuple[str, ...]:
        keys = key if isinstance(key, tuple) else (key,)
        return tuple(p.name for one in keys for p in _members(model, one, pyo.Param))

    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise InputError(
            "must be a ConcreteModel; call create_instance on an abstract one", "model"
        )
    if isinstance(given, Mapping):
        return Distribution({names(key): law for key, law in given.items()})
    given = Distribution(given) if hasattr(given, "columns") else given
    if not isinstance(given, Distribution) or len(names(given.names)) != len(given.names):
        raise InputError("must be a dict from Param names to their distributions", "distribution")
    return given


def _members(model: Any, key: Any, kind: Any) -> list[Any]:
    name = key if isinstance(key, str) else getattr(key, "name", repr(key))
    try:
        whole = model.find_component(name.rpartition("[")[0] if name.endswith("]") else name)
        found = model.find_component(name)
    except (OSError, ValueError):  # Pyomo's parser raises these on a malformed name.
        whole = found = None
    if getattr(whole, "ctype", None) is kind and not getattr(whole, "mutable", True):
        raise InputError(f"the Param {name} is fixed in the model; declare it with mutable=True")
    if found is None or found.ctype is not kind:
        known = ", ".join(component.name for component in model.component_objects(kind))
        raise InputError(f"the model has no {kind.__name__} {name}; it has {known or 'none'}")
    if not found.is_indexed():
        return [found]
    # A Param with no initial values has only the members that the model has touched.
    return [found[index] for index in (found.index_set() if hasattr(found, "mutable") else found)]
