"""Whether rows are copies of each other, as after a join of two tables.

Whole numbers and rounded ones repeat by chance, so a count of equal rows proves nothing. Two things
do. Chance does not give every row a multiple of the same count. Nor does it make rows equal more
often than it makes them neighbours.
"""

import math

import numpy as np

from .._interfaces import Array
from .hashing import row_hashes

# Rows that agree to so many digits are the same row.
_DIGITS = 12
# The chance that independent rows all have counts with a common factor.
_CHANCE = 1e-3
# Fewer repeated rows than these may well be all the values of a short list, such as a price list.
_FEWEST_REPEATED = 20
# Fewer copies of the typical row than these change a standard error by under 7%.
_FEWEST_COPIES = 1.15
# Chance gives fewer repeats than neighbours. This factor allows for columns that move together.
_PAST_CHANCE = 5
# A row with so many times the usual count is a value of its own, such as no sales, and no copy.
_OF_ITS_OWN = 4


def copies(rows: Array) -> float:
    """How many rows tell as much as one, as they are copies of it. This is Kish's design effect."""
    _, firsts, counts = np.unique(row_hashes(rows, _DIGITS), return_index=True, return_counts=True)
    repeated = counts[counts > 1]
    if len(repeated) >= _FEWEST_REPEATED:
        kept = counts[counts <= _OF_ITS_OWN * np.median(repeated)]
        effect, share = float(kept @ kept / kept.sum()), len(repeated) / len(counts)
        if effect >= _FEWEST_COPIES and share > _PAST_CHANCE * _crowding(rows[firsts]):
            return effect
    factor = int(np.gcd.reduce(counts))
    return float(factor) if (len(counts) - 1) * math.log(factor) > -math.log(_CHANCE) else 1.0


def _crowding(distinct: Array) -> float:
    """The share that distinct rows take of the places around them, if the columns are independent.

    A column counts only if it tells rows apart that those before it do not.
    """
    count = len(distinct)
    share, groups = float(count), np.zeros(count, dtype=np.int64)
    for column in distinct.T:
        values, places, sizes = np.unique(column, return_inverse=True, return_counts=True)
        finer = np.unique(groups * len(values) + places, return_inverse=True)[1]
        if finer.max() > groups.max():
            steps = np.diff(values)
            # The least step stands for the precision with which the column was recorded.
            beside = (sizes[1:] * sizes[:-1])[steps < 1.5 * steps.min()].sum()
            share *= (sizes @ (sizes - 1) + beside) / (count * (count - 1))
        if (groups := finer).max() == count - 1:
            break
    return share
