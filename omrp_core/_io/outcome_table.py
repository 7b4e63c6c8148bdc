"""The CSV file with one row a scenario, which is written in parts and can be read as scenarios."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np

from .._interfaces import Array
from .disk import writing_whole
from .names import Names

# It takes some scenarios' numbers, parameters, probabilities, values and decisions.
AddRows: TypeAlias = Callable[[Array, Array, Array, Array, Array], None]

# So many cells are Python objects at one time.
_CELLS_AT_ONCE = 2**15


@contextmanager
def outcome_table(
    path: str | os.PathLike[str] | None, parameters: Sequence[str], decisions: Sequence[str]
) -> Iterator[AddRows]:
    """Give a function that adds rows. With no path it does nothing."""
    if path is None:
        yield lambda *columns: None
        return
    decisions = apart_from(parameters, decisions)
    number, *own = apart_from(
        [*parameters, *decisions], ["scenario", "probability", "value", "feasible"]
    )
    with writing_whole(path) as write:
        write(_lines([map(inert, [number, *parameters, *own, *decisions])]))
        yield partial(_add_rows, write)


def apart_from(taken: Sequence[str], headings: Iterable[str]) -> list[str]:
    """The headings, each with as many underscores as keep it from being read as one of `taken`."""
    names, found = Names(taken), []
    for heading in headings:
        while names.find(heading) is not None:
            heading += "_"
        found.append(heading)
    return found


def inert(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _add_rows(
    write: Callable[[bytes], None],
    numbers: Array,
    scenarios: Array,
    chances: Array,
    values: Array,
    decisions: Array,
) -> None:
    """Where a value is not finite, it and the decisions are empty cells."""
    step = 1 + _CELLS_AT_ONCE // (1 + scenarios.shape[1] + decisions.shape[1])
    for first in range(0, len(numbers), step):
        part = slice(first, first + step)
        feasible = np.isfinite(values[part])
        value, *chosen = np.where(feasible, [values[part], *decisions[part].T], np.array(None))
        given = [numbers[part], *scenarios[part].T, chances[part]]
        columns = [*given, value, np.where(feasible, "true", "false"), *chosen]
        write(_lines(zip(*(column.tolist() for column in columns), strict=True)))


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    """A float gets the digits that give it back exactly."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
