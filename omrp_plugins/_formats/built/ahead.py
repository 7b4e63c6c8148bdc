"""A built problem that builds a job's scenarios ahead, once each, on the job's workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from omrp_core import Distribution, ScenarioError, warn

from ..._linear.aligned import Changes, Union
from ..._linear.distinct import distinct
from ..._linear.program import Program
from ..._types import Array
from ..matrices.copies import copy_warnings
from .each import BuiltEach
from .source import Probes, some_of

SharedMap: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# Each task carries the builder and its data, so the builds are shared out in at most so many.
_TASKS = 100


class BuiltAhead(BuiltEach):
    def __init__(self, probes: Probes, distribution: Distribution) -> None:
        super().__init__(probes.changer.layout, probes.changes, distribution)
        self._changer = probes.changer
        for row, changes in zip(probes.rows, probes.changes, strict=True):
            self._store.keep(row, changes)
        program, slots = self._union.statement
        self.warnings = (*copy_warnings(program, range(self._layout.first), slots), *self.warnings)
        # The parameters that changed nothing where they were tried.
        self._idle = self.parameters if not slots and np.ptp(probes.rows, axis=0).any() else ()
        self._begin()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_seen": np.empty(0, dtype=np.int64)}

    def _begin(self) -> None:
        """A new job is counted, and checked, on its own."""
        self._seen = np.empty(0, dtype=np.int64)

    def anticipate(self, scenarios: Array, spread: SharedMap) -> str | None:
        if not len(scenarios):
            self._begin()
            return None
        rows = np.asarray(scenarios, dtype=float)
        said = self._prepare(rows[np.sort(distinct(rows)[0])], spread)
        if self._idle:
            warn(
                f"A change of {some_of(self._idle)} changed nothing in the models that omrp built "
                "to try it. Check that the builder reads its argument, and not a global or a "
                "number that was derived from the data beforehand. If it matters only in rare "
                "scenarios, give the BuiltProblem affine=False."
            )
        return said

    def _prepare(self, rows: Array, spread: SharedMap) -> str:
        """Those that do not fit in the store are built when they are needed."""
        room = 1.0
        for row, changes in self._built(rows, spread):
            if (room := room - self._store.keep(row, changes)) < 0:
                break
        self._seen = np.union1d(self._seen, [hash(row.tobytes()) for row in rows])
        return f"The model was built for every distinct scenario, {len(self._seen):,} in all."

    def _built(self, rows: Array, spread: SharedMap) -> Iterator[tuple[Array, Changes]]:
        """Real builds of some scenarios, the stored ones first. None may change the first stage."""
        kept = [self._store.get(row) for row in rows]
        is_new = np.array([own is None for own in kept], dtype=bool)
        stored = rows[~is_new], [*filter(None, kept)]
        for part, found in chain([stored], self._in_parts(rows[is_new], spread, strict=True)):
            built = list(zip(part, found, strict=True))
            if (union := Union(self._layout, found, self._union)).width > self._union.width:
                self._changer.require_steady(union, built)
            yield from built

    def _in_parts(
        self, rows: Array, spread: SharedMap, strict: bool
    ) -> Iterator[tuple[Array, list[Any]]]:
        """If it is not `strict`, a row that the builder refuses gives None."""
        if not len(rows):
            return
        changer, parts = self._changer, np.array_split(rows, min(len(rows), _TASKS))
        for part, found in zip(parts, spread(partial(changer.each, strict), parts), strict=True):
            yield part, found or [*map(changer if strict else changer.tried, part)]

    def _build(self, row: Array) -> Changes:
        return self._changer(row)

    def _is_prepared(self, rows: Array) -> bool:
        return all(self._store.get(row) for row in rows)

    def _announced(self, scenarios: Array) -> Array:
        """A direct call has no job to announce its scenarios."""
        if not self._is_prepared(rows := np.asarray(scenarios, dtype=float)):
            self.anticipate(rows, map)
        return rows

    def evaluate(self, x: Array, scenarios: Array) -> Array:
        try:
            return super().evaluate(x, self._announced(scenarios))
        except ScenarioError as error:
            if name := self._changer.source.name(error.scenario.ravel()):
                error.message += f" for {name}"
            raise

    def second_stage_values(self, x: Array, scenarios: Array, names: Sequence[str]) -> Array:
        return super().second_stage_values(x, self._announced(scenarios), names)

    def _programs(self, scenarios: Array) -> Program:
        return super()._programs(self._announced(scenarios))
