"""Scenarios that the user brings, and whether they look independent."""

import hashlib
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._contracts.arguments import listed, sample_size
from .._contracts.arrays import Array
from .._contracts.errors import InputError
from .._contracts.interfaces import Sampler
from .disk import as_npy, decodings, read_bytes
from .tables import Names, find_header, read_table

ScenariosLike: TypeAlias = ArrayLike | os.PathLike[str]


def given_scenarios(
    parameters: Sequence[str], source: ScenariosLike, samples: int | None, sampler: Sampler
) -> Array:
    """The first `samples` rows of a file, a data frame or an array."""
    if not sampler.independent:
        raise InputError(f"{sampler.name} cannot be used with given scenarios", "sampler")
    if isinstance(source, str | os.PathLike):
        rows = _read(source, parameters)
    else:
        rows = _from_array(source, parameters, "the scenarios")
    count = sample_size(len(rows) if samples is None else samples, len(parameters))
    if count > len(rows):
        raise InputError(f"{count:,} were asked for, but only {len(rows):,} are given", "samples")
    return rows[:count]


def _read(path: str | os.PathLike[str], parameters: Sequence[str]) -> Array:
    data, names = read_bytes(path), Names(parameters)
    if (array := as_npy(data, path)) is not None:
        return _from_array(array, parameters, path)
    header = find_header(decodings(data, path), names, path)
    if header is None:
        raise InputError(f"{path} is empty; it needs a header with {listed(parameters)}")
    return read_table(header, names, path)


def _from_array(table: Any, parameters: Sequence[str], label: object) -> Array:
    labels = getattr(table, "columns", getattr(getattr(table, "dtype", None), "names", None))
    if isinstance(table, dict):
        labels = table
    try:
        if labels is not None:
            names = Names(parameters)
            found = [(names.find(str(column)), column) for column in labels]
            for i, name in enumerate(parameters):
                if (count := sum(place == i for place, _ in found)) != 1:
                    raise ValueError(f"there must be one column {name}, not {count}")
            table = np.column_stack([table[dict(found)[i]] for i in range(len(parameters))])
        if np.asarray(table).dtype.kind not in "biufO":
            raise ValueError("the values must be real numbers")
        rows = np.array(table, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label}: {error}") from None
    if rows.ndim == 1 and len(parameters) == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or rows.shape[1] != len(parameters) or not len(rows):
        raise InputError(
            f"{label}: the shape is {rows.shape}; it must be one row a scenario and "
            f"{len(parameters)} columns, {listed(parameters)}"
        )
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise InputError(
            f"{label}, row {row + 1}, column {parameters[column]}: {rows[row, column]} is not a "
            "finite number"
        )
    return np.ascontiguousarray(rows)


def digest(rows: Array) -> str:
    return hashlib.sha256((rows + 0.0).astype("<f8").tobytes()).hexdigest()[:16]


def dependence_warnings(parameters: Sequence[str], rows: Array) -> list[str]:
    """Warn of sorted or autocorrelated columns, which independent rows almost never give."""
    n = len(rows)
    ordered, correlated = [], []
    for name, column in zip(parameters, rows.T, strict=True):
        steps, centred = np.diff(column), column - column.mean()
        if n < 12 or not steps.any():
            continue
        _, counts = np.unique(column, return_counts=True)
        if n - counts.max() >= 4 and ((steps >= 0).all() or (steps <= 0).all()):
            ordered.append(name)
            continue
        # Lags up to 24 catch daily, weekly and yearly cycles as well as drift.
        lags = range(1, min(24, n // 4) + 1)
        r, lag = max((abs(centred[k:] @ centred[:-k] / (centred @ centred)), k) for k in lags)
        # A rare value that happens to repeat gives a large correlation by chance.
        rare = float((centred**2).max() / (centred @ centred))
        if r > max(0.25, 5 / n**0.5, 3 * rare):
            correlated.append(f"{name} ({r:.2f} at lag {lag})")
    tail = "The method assumes independent rows, so the interval may be wrong."
    notes = []
    if ordered:
        notes.append(
            f"The rows are sorted by {listed(ordered, 4)}. {tail} If they were sorted after they "
            "were observed, shuffle them."
        )
    if correlated:
        notes.append(f"The rows are autocorrelated in {listed(correlated, 4)}. {tail}")
    return notes
