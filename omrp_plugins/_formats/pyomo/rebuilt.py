"""A linear problem whose Pyomo model is read anew for each scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from omrp_core import Distribution, ScenarioError

from ..._linear.model import LinearModel
from ..._linear.program import Program, Slot
from ..._types import Array
from ..matrices.problem import LinearProblem
from .aligned import alike, merged
from .formulas import Unsupported
from .source import LOCK, ModelSource
from .statement import Statement

# Built scenarios are kept, as overlapping batches ask for them again. This is each worker's room.
_CACHED_BYTES = 2**27


class Rebuilt(LinearProblem):
    """The random numbers are those that differ within a sample, or from the `probes`."""

    def __init__(
        self, source: ModelSource, names: Sequence[str], distribution: Distribution, probes: Array
    ) -> None:
        self._source, self._names = source, names
        self._cache: dict[bytes, Program] = {}
        self._probes: list[Program] = []
        self._probes = [self._program(row) for row in probes]
        program, slots, values = merged(self._probes, len(names))
        LinearModel.__init__(self, program, range(len(names)), slots, distribution, examples=values)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}

    def numbers(self, scenarios: Array) -> tuple[Program, Sequence[Slot], Array]:
        programs = list(self._probes)
        for row in scenarios:
            try:
                programs.append(self._program(row))
            except Unsupported:
                raise ScenarioError("the model is not linear", row) from None
        program, slots, values = merged(programs, len(self._names))
        return program, slots, values[len(self._probes) :]

    def _program(self, row: Array) -> Program:
        if (found := self._cache.get(row.tobytes())) is not None:
            return found
        with LOCK:
            found = Statement(*self._source.shared(row)).program(self._names)
            if self._probes and alike(found, self._probes[0]):
                found = evolve(self._probes[0], data=found.data)
            if any(np.isnan(numbers).any() for numbers in found.data.values()):
                raise ScenarioError("a number of the model is not finite", row)
            size = 1500 + sum(numbers.nbytes for numbers in found.data.values())
            if len(self._cache) * size > _CACHED_BYTES:
                self._cache.clear()
            self._cache[row.tobytes()] = found
        return found
