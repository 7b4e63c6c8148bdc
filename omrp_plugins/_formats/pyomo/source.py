"""Where the Pyomo model of a scenario comes from."""

import io
import pickle
import re
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from omrp_core import InputError

from ..._types import Array
from .components import expand
from .quiet import quiet
from .ranges import Frozen

# Pyomo and self-seeding model modules keep global state, so threads take turns.
LOCK = threading.RLock()
# Pyomo leaves out of a copy what it cannot copy, and logs so. These fields state the program. The
# others hold what built it, or whatever the user keeps on the model, such as an open file.
_LOST = re.compile(r"'(.+)' contains an uncopyable field '(?:_data|_expr|_args_|_fcn|_fgh)'")


class ModelSource(ABC):
    """Its models hold only variables, constraints and an objective."""

    @abstractmethod
    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        """A model that the caller may change, and its first-stage variables in order."""

    def shared(self, row: Array) -> tuple[Any, list[Any]]:
        """As `scenario`, but perhaps with no copy: read it only, and before the next call."""
        return self.scenario(row)


class Parts(NamedTuple):
    """A model, its first-stage variables and its random Params."""

    model: Any
    first: Sequence[Any]
    parameters: Sequence[Any]

    def copy(self) -> Self:
        copies: dict[Any, Any] = {}
        with quiet() as logged:
            model = self.model.clone(copies)
        for name in _LOST.findall(logged.getvalue()):
            _require_spare(self.model.find_component(name))
        first, parameters = ([copies[id(member)] for member in own] for own in self[1:])
        return type(self)(model, first, parameters)

    def at(self, row: Array) -> Self:
        for parameter, value in zip(self.parameters, row.tolist(), strict=True):
            parameter.set_value(value)
        return self


class Template(ModelSource):
    """A copy of the user's model, whose mutable Params take a scenario's values.

    It is `settled` if its components are restated once for all scenarios.
    """

    def __init__(self, given: Parts, probe: Array, native_sets: bool) -> None:
        self._native_sets, self._packed = native_sets, b""
        self._parts: Parts | None
        try:
            own = _unrestricted(given.copy()).at(probe)
            self._parts, self.settled = self._expanded(own, own.parameters), True
        except Frozen:
            self._parts, self.settled = _unrestricted(given.copy()), False

    def _expanded(self, parts: Parts, random: Sequence[Any] = ()) -> Parts:
        first = expand(parts.model, parts.first, set(map(id, random)), self._native_sets)
        return parts._replace(first=first)

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or _pickled(self._parts)
        return vars(self) | {"_parts": None}

    def parts(self, row: Array) -> Parts:
        """As `shared`, with the random Params too."""
        self._parts = self._parts or pickle.loads(self._packed)
        parts = self._parts.at(row)
        return parts if self.settled else self._expanded(parts.copy())

    def shared(self, row: Array) -> tuple[Any, list[Any]]:
        model, first, _ = self.parts(row)
        return model, list(first)

    def scenario(self, row: Array) -> tuple[Any, list[Any]]:
        model, first, _ = self.parts(row).copy() if self.settled else self.parts(row)
        return model, list(first)


def _require_spare(component: Any) -> None:
    """Refuse a component whose copy is not whole, unless it only holds data that were read."""
    from pyomo.core import Param, Set, Suffix

    if component is not None and component.ctype not in (Param, Set, Suffix):
        raise InputError(
            f"Pyomo cannot copy the {component.ctype.__name__} {component.name}, as it holds an "
            "object such as an open file or a connection; state it without that object"
        )


def _unrestricted(parts: Parts) -> Parts:
    """The distribution decides the values, so that compiled and direct solves agree."""
    from pyomo.core import Any as AnyValue

    for parameter in parts.parameters:
        parameter.parent_component().domain = AnyValue
    return parts


def _pickled(parts: Parts | None) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: Any) -> Any:
            if isinstance(thing, weakref.ref):  # A Var has these to its derivatives.
                return weakref.ref, (thing(),)
            return super().reducer_override(thing)

    Pickler(packed := io.BytesIO()).dump(parts)
    return packed.getvalue()
