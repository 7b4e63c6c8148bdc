"""Merging repeated scenarios."""

import numpy as np

from .._types import Array


def distinct(values: Array) -> tuple[Array, Array]:
    """The first row of each kind, and each row's number among those."""
    keys = np.einsum("ij,j->i", values, np.sqrt(np.arange(values.shape[1]) + np.pi))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) == len(values):
        return np.arange(len(values)), np.arange(len(values))
    if not np.array_equal(values[first][numbers], values):
        _, first, numbers = np.unique(values, axis=0, return_index=True, return_inverse=True)
    return first, numbers.ravel()
