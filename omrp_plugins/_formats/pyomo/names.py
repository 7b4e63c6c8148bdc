"""From what a user calls a Var or a Param to its members, and from a row to what a user calls it.

Pyomo cannot parse every name that it prints, such as one with a date, so names are only compared.
"""

import ast
import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from omrp_core import InputError

_LABELS = "_omrp_labels"
_NUMPY_TEXT = re.compile(r"""np\.str_\(('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\)""")


def name_of(member: Any) -> str:
    """Pyomo's name, with a NumPy string written as any other."""
    return _plain_name(member.name)


def member_names(component: Any) -> Iterator[tuple[str, Any]]:
    """Pyomo's own name of each member costs as much as reading it, so build the names here."""
    on_top = component.parent_block().parent_block() is None
    name = component.local_name if on_top else name_of(component)
    for index, member in component.items():
        parts = index if isinstance(index, tuple) else (index,)
        yield name if index is None else f"{name}[{','.join(map(str, parts))}]", member


def _plain_name(name: str) -> str:
    from pyomo.core.base.component_namer import name_repr

    return _NUMPY_TEXT.sub(lambda text: name_repr(ast.literal_eval(text[1])), name)


def label(model: Any, constraints: Iterable[Any], name: str) -> None:
    """Record that a transformation made these constraints from the user's component `name`."""
    from pyomo.core import Suffix

    if model.component(_LABELS) is None:
        model.add_component(_LABELS, Suffix(datatype=None))
    model.component(_LABELS).update((constraint, name) for constraint in constraints)


def labels(model: Any) -> Any:
    """A map from constraints to the names that `label` gave them."""
    from pyomo.common.collections import ComponentMap

    found = model.component(_LABELS)
    return ComponentMap() if found is None else found


class Finder:
    """Finds the components of some kinds in a model. The first kind is the one that errors name."""

    def __init__(self, model: Any, *kinds: Any) -> None:
        from pyomo.core import Block
        from pyomo.gdp import Disjunct

        self._model, self._kinds = model, kinds
        self._components = list(model.component_objects(kinds, descend_into=(Block, Disjunct)))
        self._by_name = {name_of(component): component for component in self._components}

    def members(self, key: Any) -> list[Any]:
        """`key` is a component, a member, a slice or a name, perhaps of a model's other copy."""
        if type(key).__name__ == "IndexedComponent_slice":
            return [member for part in key for member in self.members(part)]
        if getattr(key, "ctype", None) in self._kinds and key.model() is self._model:
            found, name = key, name_of(key)
        else:
            name = _plain_name(str(getattr(key, "name", key)))
            found = self._find(name)
        if not hasattr(found, "ctype") or not getattr(found.parent_component(), "mutable", True):
            raise InputError(
                f"the Param {name} is fixed in the model; declare it with mutable=True"
            )
        return [found[index] for index in _indices(found)] if found.is_indexed() else [found]

    def _find(self, name: str) -> Any:
        if name in self._by_name:
            return self._by_name[name]
        for spellings, text in zip(self._spellings, (name, _bare(name)), strict=True):
            if len(matches := spellings.get(text, [])) == 1:
                return matches[0][0][matches[0][1]]
        with suppress(OSError, ValueError, AssertionError):  # These come from Pyomo's parser.
            if getattr(found := self._model.find_component(name), "ctype", None) in self._kinds:
                return found
        near = difflib.get_close_matches(name, self._spellings[0], 5) if "[" in name else []
        known = ", ".join(near or self._by_name) or "none"
        raise InputError(f"the model has no {self._kinds[0].__name__} {name}; it has {known}")

    @cached_property
    def _spellings(self) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
        """The components and indices by their names, and by those without quotes and spaces."""
        from pyomo.core.base.component_namer import index_repr

        exact, loose = defaultdict(list), defaultdict(list)
        for name_of_all, component in self._by_name.items():
            for index in _indices(component) if component.is_indexed() else ():
                name = _plain_name(name_of_all + index_repr(index))
                exact[name].append((component, index))
                loose[_bare(name)].append((component, index))
        return exact, loose


def _bare(name: str) -> str:
    return re.sub(r"""['"\s\\]""", "", name)


def _indices(component: Any) -> Any:
    # A Param with no initial values has only the members that the model has touched.
    listed = hasattr(component, "mutable") and component.index_set().isfinite()
    return component.index_set() if listed else component.keys()
