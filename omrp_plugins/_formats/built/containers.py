"""The containers that a builder's data may nest: their members, and how to replace some.

No library is imported here. Whoever made a frame has imported pandas.
"""

import copy
import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from types import MappingProxyType, MemberDescriptorType, ModuleType
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from ..loaded import is_a

# From here up a float is whole only because it has no digits left.
_LARGEST_WHOLE = 2**53
# What a class may hold for its objects: their slots, or data that they share.
_IN_A_CLASS = MemberDescriptorType, int, float, list, tuple, dict, np.ndarray
_SEEDS = ["seed"], ["random_seed"], ["random_state"]


class Member(NamedTuple):
    """`step` finds it in its container, and the `labels` are what the user calls it there."""

    step: Any
    labels: tuple[str, ...]
    content: Any
    is_dotted: bool = False

    @property
    def text(self) -> str:
        return f".{self.labels[0]}" if self.is_dotted else f"[{','.join(self.labels)}]"


# The containers that lead to something, each with the member to take.
Way: TypeAlias = tuple[tuple[Any, Member], ...]


def is_number(thing: Any) -> bool:
    return isinstance(thing, Real | Decimal | np.bool_) and not isinstance(thing, np.timedelta64)


def is_frame(thing: Any) -> bool:
    return is_a(thing, "pandas.DataFrame")


def like(old: Any, value: float) -> Any:
    """`value` in the type of `old`, unless that would change it. A count then stays a count."""
    if isinstance(old, bool | np.bool_) and value in (0, 1):
        return bool(value)
    if isinstance(old, Decimal | Fraction):
        return type(old)(repr(value))
    is_whole = value.is_integer() and abs(value) < _LARGEST_WHOLE
    if is_whole and (old is None or isinstance(old, Integral)):
        return int(value)
    return np.float64(value) if isinstance(old, np.generic) else value


def members(node: Any) -> list[Member]:
    """What is no container has none."""
    if isinstance(node, Mapping):
        return [_keyed(key, key, content) for key, content in node.items()]
    if is_frame(node):
        return [_keyed(k, key, node.iloc[:, k]) for k, key in enumerate(node.columns)]
    if is_a(node, "pandas.Series"):
        return _cells(node.to_numpy(), [node.index])
    if is_a(node, "xarray.DataArray"):
        return _cells(node.to_numpy(), [node.get_index(axis) for axis in node.dims])
    if isinstance(node, np.ndarray):
        return _cells(np.asarray(node), [range(size) for size in node.shape])
    if isinstance(node, tuple) and hasattr(node, "_fields"):
        return [_keyed(k, name, node[k]) for k, name in enumerate(node._fields)]
    if isinstance(node, list | tuple):
        return [Member(k, (str(k),), content) for k, content in enumerate(node)]
    return [_keyed(name, name, content) for name, content in _attributes(node).items()]


def positions(node: Any) -> Sequence[int]:
    """The shape of a container whose members are numbered from 0, or else nothing."""
    if isinstance(node, list | tuple) and not hasattr(node, "_fields"):
        return [len(node)]
    return node.shape if isinstance(node, np.ndarray) else ()


def _keyed(step: Any, key: Any, content: Any) -> Member:
    return Member(step, labels_of(key), content, isinstance(key, str) and key.isidentifier())


def labels_of(key: Any) -> tuple[str, ...]:
    if isinstance(key, tuple):
        return tuple(label for part in key for label in labels_of(part))
    return (str(key).removesuffix(" 00:00:00"),)


def _cells(array: Any, axes: Sequence[Iterable[Any]]) -> list[Member]:
    labels = [[labels_of(key) for key in axis] for axis in axes]
    return [
        Member(index, sum((own[k] for own, k in zip(labels, index, strict=True)), ()), content)
        for index, content in np.ndenumerate(array)
    ]


def _attributes(node: Any) -> dict[str, Any]:
    if is_number(node) or isinstance(node, str | range | ModuleType | type):
        return {}
    inherited = (pair for kind in type(node).__mro__ for pair in vars(kind).items())
    names = [
        *getattr(node, "__dict__", ()),
        *(name for name, own in inherited if isinstance(own, _IN_A_CLASS)),
    ]
    public = (name for name in names if name[0] != "_" and not _is_cached(node, name))
    return {name: getattr(node, name) for name in public if hasattr(node, name)}


def _is_cached(node: Any, name: str) -> bool:
    return isinstance(getattr(type(node), name, None), cached_property)


def contents(node: Any, steps: Iterable[Any]) -> Iterator[Any]:
    """The members with these steps."""
    if is_frame(node):
        return (node.iloc[:, step] for step in steps)
    if is_a(node, "pandas.Series") or is_a(node, "xarray.DataArray"):
        node = node.to_numpy()
    if isinstance(node, Mapping | np.ndarray | list | tuple):
        return (node[step] for step in steps)
    return (getattr(node, step) for step in steps)


def with_members(node: Any, new: Mapping[Any, Any]) -> Any:
    """The container with `new` members, by their steps.

    A plain container is copied, as ``[[0] * 3] * 2`` holds one list twice and a path names one
    number. An object that may be changed is changed in place, as others may refer to it.
    """
    if isinstance(node, MappingProxyType):
        return MappingProxyType({**node, **new})
    if isinstance(node, Mapping):
        node = copy.copy(node)
        for step, content in new.items():
            node[step] = content
        return node
    if is_frame(node):
        node = node.copy()
        for step, column in new.items():
            node.isetitem(step, column.to_numpy())
        return node
    if is_a(node, "pandas.Series"):
        return type(node)(_with_cells(node.to_numpy(), new), node.index, name=node.name)
    if is_a(node, "xarray.DataArray"):
        return node.copy(data=_with_cells(node.to_numpy(), new))
    if isinstance(node, np.ndarray):
        return _with_cells(node, new)
    if isinstance(node, list | tuple):
        make: Callable[[Any], Any] = getattr(type(node), "_make", type(node))
        return make([new.get(k, old) for k, old in enumerate(node)])
    return _with_attributes(node, new)


def _with_cells(array: Any, new: Mapping[Any, Any]) -> Any:
    """The type is widened, or else an array of integers would cut off the fractions."""
    kinds = {type(content) for content in new.values()} if array.dtype != object else ()
    array = array.astype(np.result_type(array.dtype, *kinds))
    for step, content in new.items():
        array[step] = content
    return array


def _with_attributes(node: Any, new: Mapping[str, Any]) -> Any:
    for name in [name for name in getattr(node, "__dict__", ()) if _is_cached(node, name)]:
        del vars(node)[name]
    if remake := _remaker(node, new):
        return remake(node, **new)
    for name, content in new.items():
        try:
            setattr(node, name, content)
        except (AttributeError, TypeError, ValueError):  # It is frozen.
            node = copy.copy(node)
            object.__setattr__(node, name, content)
    return node


def _remaker(node: Any, new: Iterable[str]) -> Callable[..., Any] | None:
    """For a record that derives some attributes from its fields, what makes it anew.

    That must leave its numbers as they are when no field is replaced, as it may also scale them.
    """
    remake: Callable[..., Any]
    if dataclasses.is_dataclass(node):
        remake, fields = dataclasses.replace, {f.name for f in dataclasses.fields(node) if f.init}
    elif attrs.has(type(node)):
        remake, fields = attrs.evolve, {f.name for f in attrs.fields(type(node)) if f.init}
    else:
        return None
    if fields.issuperset(new) and not fields.issuperset(_attributes(node)):
        with suppress(TypeError, ValueError):
            before, after = (_numbers(own) for own in (node, remake(copy.deepcopy(node))))
            return remake if np.array_equal(before, after, equal_nan=True) else None
    return None


def _numbers(node: Any) -> list[float]:
    return [float(end.content) for end in ends(node) if is_number(end.content)]


class End(NamedTuple):
    """What holds nothing more, with the way to it."""

    way: Way
    content: Any

    @property
    def steps(self) -> tuple[Any, ...]:
        return tuple(member.step for _, member in self.way)

    @property
    def path(self) -> str:
        return "".join(member.text for _, member in self.way).removeprefix(".")


def has_a_mean(end: End) -> bool:
    """A flag has none, as Python takes any share of True for true. Nor has a seed."""
    labels = [label.casefold() for _, member in end.way for label in member.labels]
    return not isinstance(end.content, bool | np.bool_) and labels[-1:] not in _SEEDS


def ends(root: Any, way: Way = ()) -> Iterator[End]:
    """Objects may refer to each other, so each is entered once. `way` leads to the root."""
    entered = {id(node): node for node, _ in way}

    def walk(node: Any, way: Way) -> Iterator[End]:
        if is_number(node) or not (inner := members(node)):
            yield End(way, node)
        elif id(node) not in entered:
            entered[id(node)] = node
            for member in inner:
                yield from walk(member.content, (*way, (node, member)))
            if isinstance(node, Mapping | list | tuple) or hasattr(node, "__array__"):
                del entered[id(node)]

    return walk(root, way)
