"""Data frames, dicts of columns and arrays as tables. No frame library is imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._contracts.arguments import listed
from .._contracts.arrays import Array
from .._contracts.errors import InputError
from .tables import Table


def frame_table(source: Any, label: str) -> Table | None:
    """The table of something with named columns, or None if it has no names."""
    keys = getattr(source, "column_names", getattr(source, "columns", None))
    if keys is None:
        keys = getattr(getattr(source, "dtype", None), "names", None)
    if isinstance(source, Mapping):
        keys = source
    if keys is None:
        return None
    own = list(keys)

    def numbers(columns: Sequence[int]) -> Array:
        return stacked([source[own[i]] for i in columns], [str(own[i]) for i in columns], label)

    return Table(label, [str(key) for key in own], numbers)


def array_table(source: Any, headings: Sequence[str], label: str) -> Table:
    """The table of rows whose columns are `headings`, in that order."""
    rows = _real(source, label)
    if rows.ndim == 1 and len(headings) == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or rows.shape[1] != len(headings) or not len(rows):
        raise InputError(
            f"{label}: the shape is {rows.shape}; it must be one row a scenario and "
            f"{len(headings)} columns, {listed(headings)}"
        )
    _require_finite(rows, headings, label)
    return Table(label, headings, lambda columns: rows.take(columns, axis=1))


def stacked(columns: Sequence[Any], headings: Sequence[str], label: str) -> Array:
    """Columns side by side, as finite numbers."""
    arrays = [
        np.atleast_1d(_real(column, f"{label}, column {heading}"))
        for column, heading in zip(columns, headings, strict=True)
    ]
    for array, heading in zip(arrays, headings, strict=True):
        if array.size != len(array) or len(array) != len(arrays[0]) or not len(array):
            raise InputError(
                f"{label}, column {heading}: the shape is {array.shape}; each column must hold "
                "one number a row, and all must have the same rows"
            )
    rows = np.column_stack([array.ravel() for array in arrays])
    _require_finite(rows, headings, label)
    return rows


def _real(values: Any, label: str) -> Array:
    try:
        if np.ma.is_masked(values):
            values = values.astype(float).filled(np.nan)
        if np.asarray(values).dtype.kind not in "biufO":
            raise ValueError("the values must be real numbers")
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.asarray(values), dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label}: {error}") from None


def _require_finite(rows: Array, headings: Sequence[str], label: str) -> None:
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise InputError(
            f"{label}, row {row + 1}, column {headings[column]}: {rows[row, column]} is not a "
            "finite number"
        )
