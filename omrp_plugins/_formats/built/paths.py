"""The paths that name the numbers of a builder's data.

A path is read as a list of words, so that `a.b`, `a[b]` and `a['b']` are one path, as are `m[0,1]`
and `m[0][1]`. Only in a frame does a comma matter: `f[a][b]` names the column first, and `f[a,b]`
the row, as in pandas.
"""

import copy
import pickle
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

from omrp_core import InputError

from ..._types import Array
from ..matrices.names import nearest
from .containers import (
    End,
    Member,
    Way,
    contents,
    ends,
    is_frame,
    is_number,
    like,
    members,
    with_members,
)

_WORD = re.compile(r"""(,?)[\s'"(]*([^.,\[\]()'"\s]+)""")
# The search for the paths that are nearest to a wrong one stays quick on so many.
_MOST_COMPARED = 20_000


class _Word(NamedTuple):
    comma: str
    text: str


def _words(text: str) -> list[_Word]:
    return [_Word(*found) for found in _WORD.findall(text)]


def word_count(path: str) -> int:
    return len(_words(path))


def _texts(words: Sequence[_Word]) -> tuple[str, ...]:
    return tuple(word.text for word in words)


class Paths:
    """Finds the numbers that a path names. A None may hold the place of one."""

    def __init__(self, data: Any) -> None:
        self._data = data
        self._indexes: dict[tuple[Any, ...], dict[tuple[str, ...], list[list[Member]]]] = {}

    def find(self, path: Any) -> list[End]:
        """One number, or all those of a container."""
        if not isinstance(path, str):
            raise InputError(f"{path!r} is no path; write it as text", "distribution")
        found = list(self._readings(self._data, (), _words(path))) if _words(path) else []
        if len(found) > 1:
            found = [own for own in found if own[0].path == path] or found
        if len(found) > 1:
            raise InputError(
                f"{path} fits several places in the data; rename a key", "distribution"
            )
        if not found:
            every = (end.path for end in ends(self._data) if is_number(end.content))
            near = nearest(path, list(islice(every, _MOST_COMPARED)))
            raise InputError(f"the data has no number {path}{near}", "distribution")
        return found[0]

    def _readings(self, node: Any, way: Way, words: Sequence[_Word]) -> Iterator[list[End]]:
        if not words:
            if found := _numbers(node, way):
                yield found
            return
        index = self._index(node, way)
        for count in range(1, len(words) + 1):
            head, rest = words[:count], words[count:]
            if rest and rest[0].comma and is_frame(node):
                head, rest = rest, head
            for group in index.get(_texts(head), ()):
                own = [self._readings(one.content, (*way, (node, one)), rest) for one in group]
                if len(_words(group[0].text)) == len(head):
                    yield from own[0]
                elif not rest and (found := [*chain.from_iterable(chain(*own))]):
                    yield found

    def _index(self, node: Any, way: Way) -> dict[tuple[str, ...], list[list[Member]]]:
        """By their words: each member alone, and together those that share their first labels."""
        steps = tuple(member.step for _, member in way)
        if steps not in self._indexes:
            index, slices = defaultdict(list), defaultdict(list)
            for member in members(node):
                *starts, whole = accumulate(map(_label_words, member.labels), initial=())
                index[whole].append([member])
                for start in starts[1:]:
                    slices[start].append(member)
            for start, group in slices.items():
                index[start].append(group)
            self._indexes[steps] = dict(index)
        return self._indexes[steps]


def _label_words(label: str) -> tuple[str, ...]:
    return _texts(_words(label))


def _numbers(node: Any, way: Way) -> list[End]:
    if node is None:
        return [End(way, node)]
    return [end for end in ends(node, way) if is_number(end.content)]


class Data:
    """A builder's data, and the steps that lead to each of its random numbers."""

    def __init__(self, root: Any, random: Sequence[End]) -> None:
        self._root = copied(root)
        # Each step leads to more such steps, or at last to the number's place in a scenario.
        self._tree: dict[Any, Any] = {}
        for place, end in enumerate(random):
            branch, (*inner, last) = self._tree, (None, *end.steps)
            for step in inner:
                branch = branch.setdefault(step, {})
            branch[last] = place

    def at(self, row: Array) -> Any:
        """A copy that holds a scenario's numbers."""
        return _replaced(copied(self._root), self._tree[None], row.tolist())


def _replaced(node: Any, tree: Any, numbers: Sequence[float]) -> Any:
    if isinstance(tree, int):
        return like(node, numbers[tree])
    pairs = zip(tree.items(), contents(node, tree), strict=True)
    return with_members(node, {step: _replaced(old, own, numbers) for (step, own), old in pairs})


def copied(data: Any) -> Any:
    with suppress(Exception):
        return copy.deepcopy(data)
    import cloudpickle  # It also knows modules and read-only views of dicts.

    try:
        return pickle.loads(cloudpickle.dumps(data))
    except Exception as error:
        raise InputError(
            f"cannot be copied ({error}), and each build needs a copy of its own; keep open files "
            "and solver handles out of it",
            "data",
        ) from None
