"""One set of constraints, minimised under one cost after another by the compiled kernel."""

from typing import Any

import numpy as np

from .._types import Array
from .kernel.stages import Results, Warm, solve_stages, stage_of_costs
from .kernel.state import OPTIMAL, Work

# Costs are multiplied by this, which tightens the kernel's dual tolerance.
_MAGNIFIED = 64.0
_NONE, _FIRST = np.empty(0), np.zeros(1, np.int64)


class Priced:
    def __init__(self, lower: Array, upper: Array, matrix: Any, low: Array, high: Array) -> None:
        self._stage = stage = stage_of_costs(lower, upper, matrix, low, high)
        self._space = stage.scratch(), Work.of(stage.lp)
        self._warm, self._results = Warm.slack(stage, 1), Results.empty(1, 0)

    def least(self, cost: Array) -> float:
        """The proven minimum, or else −inf."""
        results, values = self._results, _MAGNIFIED * cost[None]
        solve_stages(
            self._stage, *self._space, _NONE, values, _FIRST, _FIRST[:0], self._warm, results
        )
        return float(results.costs[0]) / _MAGNIFIED if results.status[0] == OPTIMAL else -np.inf
