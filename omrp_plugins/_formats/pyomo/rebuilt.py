"""A linear problem whose Pyomo model is read anew for each scenario."""

from collections.abc import Sequence

import numpy as np

from omrp_core import Distribution, ScenarioError

from ..._linear.aligned import Changes, Layout
from ..._linear.program import Program
from ..._types import Array
from ..built.each import BuiltEach
from .formulas import Unsupported
from .source import LOCK, ModelSource
from .statement import Statement


class Rebuilt(BuiltEach):
    def __init__(
        self, source: ModelSource, names: Sequence[str], distribution: Distribution, probes: Array
    ) -> None:
        self._source, self._names = source, names
        programs = [self._program(row) for row in probes]
        layout = Layout(programs[0], len(names))
        changes = [layout.changes(program) for program in programs]
        super().__init__(layout, changes, distribution)
        for row, own in zip(probes, changes, strict=True):
            self._store.keep(row, own)

    def _build(self, row: Array) -> Changes:
        try:
            return self._layout.changes(self._program(row))
        except Unsupported:
            raise ScenarioError("the model is not linear", row) from None

    def _program(self, row: Array) -> Program:
        with LOCK:
            found = Statement(*self._source.shared(row)).program(self._names)
        if any(np.isnan(numbers).any() for numbers in found.data.values()):
            raise ScenarioError("a number of the model is not finite", row)
        return found
