"""The huge numbers that people write for "no limit".

They must not set the units, which would shrink the real limits to less than a solver's tolerance.
Nor may a solver rest on one: it would lose its digits, and beside one HiGHS's search over integers
can cut off the optimum. So HiGHS first solves without them. That is a relaxation, so its answer is
optimal if it meets the limits as they were stated. The other solvers leave far answers to HiGHS.
"""

from collections.abc import Sequence

import numpy as np

from .._types import Array
from .program import OUTWARD, Slot
from .tolerances import FAR_LIMIT, INFINITE

# A random limit is out of scale if it is past this, and this many times its least in the sample.
# Either test alone would also catch large units, or the ordinary values beside a rounded zero.
_OUT_OF_SCALE = 2**16
# The checks of an answer forgive a few percent of a faint number, and nothing much of a plain one.
_FAINT, _PLAIN = 1e-4, 1e-2


def with_infinities(slots: Sequence[Slot], numbers: Array) -> Array:
    """The slots' values, in which a limit is infinite from the same size on as a fixed one."""
    if np.abs(numbers).max(initial=0) < INFINITE:
        return numbers
    outward = np.array([OUTWARD.get(kind, 0) for kind, _ in slots])
    with np.errstate(invalid="ignore"):
        return np.where(outward * numbers >= INFINITE, np.copysign(np.inf, numbers), numbers)


def typical_sizes(slots: Sequence[Slot], numbers: Array, ceiling: float = np.inf) -> Array:
    """Each slot's mean size, without the limits that are out of scale, however many they are.

    A limit that is huge even so counts as `ceiling`, if that is less.
    """
    sizes = np.abs(numbers)
    if sizes.max(initial=0) <= _OUT_OF_SCALE:
        return np.asarray(sizes.mean(axis=0))
    least = sizes.min(axis=0, where=sizes > 0, initial=INFINITE)
    is_limit = np.array([kind in OUTWARD for kind, _ in slots])
    kept = ~is_limit | (sizes <= _OUT_OF_SCALE * np.maximum(least, 1))
    means = np.where(kept, sizes, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
    means[is_limit & (means > max(_OUT_OF_SCALE, ceiling))] = ceiling
    return np.asarray(means)


def is_hidden(stated: Array, scaled: Array) -> Array:
    """Which numbers a solver could overlook in its units, though not in the user's."""
    return np.asarray((np.abs(scaled) < _FAINT) & (np.abs(stated) >= _PLAIN))


def is_far(limits: Array) -> Array:
    return np.asarray(np.isfinite(limits) & (np.abs(limits) >= FAR_LIMIT))


def lifted(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The limits without the far ones that allow zero."""
    return np.where(lower <= -FAR_LIMIT, -np.inf, lower), np.where(
        upper >= FAR_LIMIT, np.inf, upper
    )
