"""A linear problem whose program is built anew for each scenario."""

from abc import abstractmethod
from collections import OrderedDict
from collections.abc import Sequence

from omrp_core import Distribution

from ..._linear.aligned import Changes, Layout, Union
from ..._linear.model import LinearModel
from ..._linear.program import Program, Slot
from ..._types import Array
from ..matrices.problem import LinearProblem

# Built scenarios are kept, as overlapping batches ask for them again. This is each worker's room.
_ROOM_BYTES = 2**27
# About what Python spends on a kept scenario beside its arrays, and on each extra number.
_SCENARIO_BYTES, _EXTRA_BYTES = 500, 200


class Store:
    """The changes of built scenarios. Those that were kept longest ago make room for new ones."""

    def __init__(self) -> None:
        self._kept: OrderedDict[bytes, Changes] = OrderedDict()
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._kept)

    def get(self, row: Array) -> Changes | None:
        return self._kept.get(row.tobytes())

    def keep(self, row: Array, changes: Changes) -> float:
        """Gives the share of the room that they take."""
        if (key := row.tobytes()) not in self._kept:
            self._kept[key] = changes
            self._bytes += _size(key, changes)
        self._kept.move_to_end(key)
        while self._bytes > _ROOM_BYTES:
            self._bytes -= _size(*self._kept.popitem(last=False))
        return _size(key, changes) / _ROOM_BYTES


def _size(key: bytes, changes: Changes) -> int:
    arrays = changes.places.nbytes + changes.values.nbytes + 8 * len(changes.closed)
    return _SCENARIO_BYTES + len(key) + arrays + _EXTRA_BYTES * len(changes.extra)


class BuiltEach(LinearProblem):
    """The random numbers are those that differ within a sample, or among the `probes`.

    The probes are the changes of a few scenarios, which give the typical `form`.
    """

    def __init__(
        self, layout: Layout, probes: Sequence[Changes], distribution: Distribution
    ) -> None:
        self._layout, self._union, self._store = layout, Union(layout, probes), Store()
        (program, slots), values = self._union.statement, self._union.values(probes)
        first = range(layout.first)
        LinearModel.__init__(self, program, first, slots, distribution, examples=values)

    @abstractmethod
    def _build(self, row: Array) -> Changes: ...

    def numbers(self, scenarios: Array) -> tuple[Program, Sequence[Slot], Array]:
        changes = [self._changes(row) for row in scenarios]
        union = Union(self._layout, changes, self._union)
        return *union.statement, union.values(changes)

    def _changes(self, row: Array) -> Changes:
        if (found := self._store.get(row)) is None:
            self._store.keep(row, found := self._build(row))
        return found
