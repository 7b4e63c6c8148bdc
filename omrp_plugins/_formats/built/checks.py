"""Which of a job's scenarios are built to check the affine map."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..._types import Array

# Once the checks are used up, a later sample may add this share of them, for scenarios that lie
# beyond all earlier ones. The same share of the first checks is kept for ordinary scenarios.
_SHARE = 0.2
# Scenarios that were used unchecked are remembered, up to so many numbers: 32 MB.
_REMEMBERED = 2**22
# What tells apart the members of a family: `demand[ash]`, `demand.ash` and `crops.ash.yield`.
_INDEX = re.compile(r"\[.*?\]|(?<!\])\.[^.[]+(?=\.)|^([^.[]+)\.[^.[]+$")


class Checks:
    """Up to `limit` distinct scenarios are checked, and then only those that set a record.

    A record is in a parameter, in the sum of a family of them such as `demand[…]`, in the sum of
    all in their own scales, or in the distance from the middle. A builder's `if` and `max` test
    such things. Records are rare: their number grows as the logarithm of the scenarios'.
    """

    def __init__(self, limit: int, parameters: Sequence[str], low: Array, high: Array) -> None:
        self._limit, self._middle, self._scale = limit, (low + high) / 2, high - low
        families = [_INDEX.sub(r"\1", name) for name in parameters]
        groups = np.unique(families, return_inverse=True)[1]
        self._sums = csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        self.begin()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"unchecked": {}, "forgot": self.forgot or bool(self.unchecked)}

    def begin(self) -> None:
        self.passed: set[bytes] = set()
        # The samples of which only some scenarios were checked, and whether there were more.
        self.unchecked: dict[int, Array] = {}
        self.forgot = False
        count = 3 + sum(self._sums.shape)
        self._least, self._most = np.full(count, np.inf), np.full(count, -np.inf)

    def _features(self, rows: Array) -> Array:
        scaled = (rows - self._middle) / self._scale
        overall = np.abs(scaled).sum(axis=1), scaled.sum(axis=1), rows.sum(axis=1)
        return np.column_stack([*overall, (self._sums @ rows.T).T, rows])

    def chosen(self, rows: Array) -> Array:
        """Of some distinct scenarios, those to check: the farthest out first, and others evenly."""
        left, extra = self._limit - len(self.passed), int(_SHARE * self._limit)
        features = self._features(rows)
        highs, lows = features.argmax(axis=0), features.argmin(axis=0)
        is_record = np.array(
            [features.max(axis=0) > self._most, features.min(axis=0) < self._least]
        )
        records = np.array([highs, lows]).T[is_record.T].tolist()
        records = [k for k in dict.fromkeys(records) if rows[k].tobytes() not in self.passed]
        if left <= 0:
            return np.asarray(rows[records[:extra]])
        taken = records[: max(left - extra, extra)]
        others = np.setdiff1d(np.flatnonzero(self.uncovered(rows)), taken)
        count = min(max(left - len(taken), 0), len(others))
        evenly = others[np.arange(count) * len(others) // max(count, 1)]
        return np.asarray(rows[[*taken, *evenly.tolist()]])

    def accept(self, rows: Array, chosen: Array) -> None:
        """The `chosen` ones agreed with the map, which now serves all the `rows`."""
        self.passed.update(row.tobytes() for row in chosen)
        features = self._features(rows)
        self._least = np.minimum(self._least, features.min(axis=0))
        self._most = np.maximum(self._most, features.max(axis=0))
        if all(row.tobytes() in self.passed for row in rows):
            return
        if (key := hash(rows.tobytes())) not in self.unchecked:
            if sum(own.size for own in self.unchecked.values()) + rows.size <= _REMEMBERED:
                self.unchecked[key] = rows
            else:
                self.forgot = True

    def uncovered(self, rows: Array) -> Array:
        """Which scenarios the checks so far do not speak for."""
        if len(self.passed) < self._limit:
            return np.array([row.tobytes() not in self.passed for row in rows], dtype=bool)
        own = slice(-rows.shape[1], None)
        return np.asarray(((rows < self._least[own]) | (rows > self._most[own])).any(axis=1))
