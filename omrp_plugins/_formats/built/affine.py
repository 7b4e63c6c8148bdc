"""The affine map from a scenario to the random numbers of its program."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from ..._linear.aligned import Changes, Layout, Union, describe_slot
from ..._linear.tolerances import INFINITE
from ..._types import Array

# A build and the map agree within this share of their terms. An LP file may keep only 12 digits.
_AGREEMENT = 1e-10
# An intercept inherits the error of the build that it came from. That may hold a huge limit, which
# must not excuse a difference in ordinary numbers, so no more than this amount is allowed for it.
_MOST_INHERITED = 1e-7
# What rounding may leave of a sum, as a share of its terms.
_NOISE = 2e-15
# A coefficient is taken for a short decimal only if that is this many times coarser than its
# error. Then it is seldom so by chance.
_COARSER = 100


@frozen(eq=False)
class AffineMap:
    """The values of the union's slots are ``intercepts + slopes @ scenario``."""

    union: Union
    intercepts: Array
    slopes: Any
    centre: Array

    @classmethod
    def fit(
        cls, known: Union, centre: Array, at_centre: Changes, ends: Array, moved: Sequence[Changes]
    ) -> Self | None:
        """Build k has `moved` parameter k alone to its end. None if a limit became infinite.

        The map keeps the `known` union if that has room, and so keeps its typical form.
        """
        union = Union(known.layout, [at_centre, *moved], known)
        union = known if union.width == known.width else union
        (start,), slots, slopes = union.values([at_centre]), [], []
        for step, changes in zip((ends - centre).tolist(), moved, strict=True):
            (values,) = union.values([changes])
            slots.append(own := np.flatnonzero((values != start) & ~union.closed(changes)))
            if ((sizes := np.abs(values[own]) + np.abs(start[own])) >= INFINITE).any():
                return None
            slopes.append(_exact((values[own] - start[own]) / step, _NOISE * sizes / abs(step)))
        places = np.concatenate(slots), np.arange(len(moved)).repeat([*map(len, slots)])
        matrix = csr_array((np.concatenate(slopes), places), (union.width, len(moved)))
        errors = _NOISE * (abs(matrix) @ np.abs(centre) + np.abs(start) * (matrix != 0).sum(axis=1))
        return cls(union, _exact(start - matrix @ centre, errors), matrix, centre)

    def __call__(self, scenarios: Array) -> Array:
        values = (self.slopes @ scenarios.T).T + self.intercepts
        # What is left when terms cancel would pass for a tiny coefficient, and spoil the scaling.
        return np.where(np.abs(values) > _NOISE * self._sizes(scenarios), values, 0.0)

    @cached_property
    def _steepness(self) -> Any:
        return abs(self.slopes)

    def _sizes(self, scenarios: Array) -> Array:
        return np.asarray((self._steepness @ np.abs(scenarios).T).T + np.abs(self.intercepts))

    def difference(self, row: Array, built: Changes) -> str | None:
        """A number in which a real build is not the map's, in words."""
        own, central = _AGREEMENT * self._sizes(np.array([row, self.centre]))
        room = own + np.minimum(central, _MOST_INHERITED)
        mapped, union = self(row[None])[0], Union(self.union.layout, [built], self.union)
        values = union.values([built, *map(self.union.changes, (mapped, mapped + room))])
        off = (np.abs(values[0] - values[1]) > values[2] - values[1]) & ~union.closed(built)
        if not off.any():
            return None
        (program, slots), k = union.statement, off.argmax()
        return (
            f"{describe_slot(program, slots[k])} is {values[0, k]:.12g}, where the affine map has "
            f"{values[1, k]:.12g}"
        )


def groups(count: int) -> Array:
    """Which parameters each of a few builds moves: all, and then those with each binary digit."""
    digits = np.arange(count) >> np.arange((count - 1).bit_length())[:, None] & 1
    return np.vstack([np.ones(count, dtype=bool), digits == 1])


def separated(
    layout: Layout, at_centre: Changes, together: Sequence[Changes], count: int
) -> list[Changes] | None:
    """What a move of each parameter alone would give, from the builds of their `groups`.

    This is group testing. A number that depends on one parameter moves in just the groups that hold
    it, and so spells out its place. None says that some number depends on several.
    """
    union = Union(layout, [at_centre, *together])
    start, end, *others = union.values([at_centre, *together])
    digits = np.array(others) != start
    owners = 2 ** np.arange(len(others)) @ digits
    if (digits & (np.array(others) != end)).any() or (owners >= count).any():
        return None
    return [union.changes(np.where(owners == k, end, start)) for k in range(count)]


def _exact(numbers: Array, errors: Array) -> Array:
    """The numbers, with a short decimal for each that is one but for its error."""
    found = numbers.copy()
    for k in np.flatnonzero((errors > 0) & (numbers != np.rint(numbers))).tolist():
        short = round(float(numbers[k]), math.floor(-math.log10(_COARSER * errors[k])))
        if abs(short - numbers[k]) <= errors[k]:
            found[k] = short
    return found
