"""Scenarios that the user lists, each as the whole data of one build.

A scenario's row begins with its number, from 1. If the mean scenario has a meaning, the row goes on
with the numbers in which the scenarios differ: those of their data, or else of their programs.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
from attrs import evolve, frozen

from omrp_core import Discrete, Distribution, InputError

from ..._linear.aligned import Union, describe_slot
from ..._linear.program import Program
from ..._linear.tolerances import INFINITE
from ..._types import Array
from .ahead import BuiltAhead
from .builder import Builder, blaming
from .containers import End, ends, has_a_mean, is_frame, is_number
from .paths import Data, copied
from .source import Probes, ProgramSource, probe

# So many scenarios give the variables' names and the typical form.
_PROBED = 10
# A mean of programs needs them all before any job, and so before its workers and its progress bar.
_MOST_BUILT_FIRST = 200
# Each number that differs is a column of every sample.
_MOST_NUMBERS = 5000


@frozen(eq=False)
class ListedData(ProgramSource):
    """`rows` has each item's row. Any other row is made from the `data` or the `programs`."""

    builder: Builder
    items: Sequence[Any]
    names: Sequence[str | None]
    rows: Array
    data: Data | None = None
    programs: Union | None = None

    @classmethod
    def of(cls, builder: Builder, given: Any, folder: Path | None) -> Self:
        """A file that is not in the current folder is looked for in `folder` too."""
        if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
            raise InputError("must be a list with the data of each, or a dict of them", "scenarios")
        if is_frame(given):
            raise InputError('is a frame; give its rows, as frame.to_dict("records")', "scenarios")
        items = list(given.values() if isinstance(given, Mapping) else given)
        if not items:
            raise InputError("must list at least one scenario", "scenarios")
        names = [str(own) if isinstance(own, str | os.PathLike) else None for own in items]
        names = [*map(str, given)] if isinstance(given, Mapping) else names
        items = [_beside(copied(item), folder) for item in items]
        return cls(builder, items, names, np.arange(1.0, len(items) + 1)[:, None])

    def _place(self, row: Array) -> int | None:
        k = int(row[0]) - 1
        return k if 0 <= k < len(self.rows) and np.array_equal(row, self.rows[k]) else None

    def name(self, row: Array) -> str | None:
        return None if (k := self._place(row)) is None else self.names[k]

    def label(self, row: Array) -> str:
        if self._place(row) is None:
            return "a scenario between the listed ones"
        return f"scenario {self.name(row) or int(row[0])}"

    def program(self, row: Array) -> Program:
        with blaming(self.label(row)):
            if (k := self._place(row)) is not None:
                return self.builder(copied(self.items[k]))
            if self.data is not None:
                return self.builder(self.data.at(row[1:]))
        if self.programs is not None:
            return self.programs.program(row[1:])
        raise InputError(f"the scenarios are numbered 1 to {len(self.rows):,}, not {row[0]:g}")


def _beside(item: Any, folder: Path | None) -> Any:
    if not isinstance(item, str | os.PathLike) or folder is None or os.path.exists(item):
        return item
    if not (Path(item).suffix and os.path.isfile(path := folder / item)):
        return item
    return str(path) if isinstance(item, str) else path


def listed_problem(source: ListedData, probabilities: Any, first_stage: Any) -> BuiltAhead:
    law = _law(source, probabilities)
    first_stage = list(first_stage) if isinstance(first_stage, Iterator) else first_stage
    held = law.values[:, 0].astype(int) - 1
    found = _by_data(source, held, law.probabilities, first_stage)
    if found is None:
        some = held if len(held) <= _MOST_BUILT_FIRST else held[:_PROBED]
        probes = probe(source, first_stage, source.rows[some], source.rows[:0])
        found = (_by_programs(source, probes) if some is held else None) or (probes, source, [])
    probes, source, names = found
    label = next(own for own in ("scenario", "scenario's number") if own not in names)
    outcomes = Discrete(source.rows[held], law.probabilities)
    problem = BuiltAhead(probes, Distribution({(label, *names): outcomes}))
    problem.has_mean_scenario = bool(names)
    return problem


def _law(source: ListedData, given: Any) -> Discrete:
    # A series is taken by its labels too, unless those only count its entries.
    if hasattr(given, "keys") and (
        isinstance(given, Mapping) or list(given.keys()) != list(range(len(given)))
    ):
        if (chances := {str(name): own for name, own in given.items()}).keys() != {*source.names}:
            raise InputError("must have the names of the scenarios as its keys", "probabilities")
        given = [chances[str(name)] for name in source.names]
    try:
        return Discrete(source.rows, given)
    except (TypeError, ValueError) as error:
        raise InputError(str(error), "probabilities") from None


def _by_data(
    source: ListedData, held: Array, chances: Array, first_stage: Any
) -> tuple[Probes, ListedData, list[str]] | None:
    """For items that differ only in numbers, if the builder takes their mean."""
    first = list(ends(source.items[0]))
    numbers, table = [end for end in first if is_number(end.content)], []
    for item in source.items:
        if len(own := list(ends(item))) != len(first) or not all(map(_are_alike, first, own)):
            return None
        table.append([float(end.content) for end in own if is_number(end.content)])
    values = np.array(table)
    differs = (values != values[0]).any(axis=0) & ~np.isnan(values).all(axis=0)
    values, random = values[:, differs], [numbers[k] for k in np.flatnonzero(differs)]
    if not 0 < len(random) <= _MOST_NUMBERS or not (np.abs(values) < INFINITE).all():
        return None
    if not all(map(has_a_mean, random)):
        return None
    # One number that counts through the items may be a seed or a year, whose mean says nothing.
    if len(random) == 1 and (np.diff(np.sort(values[:, 0])) == 1).all():
        return None
    rows = np.hstack([source.rows, values])
    source = evolve(source, rows=rows, data=Data(source.items[0], random))
    probes = probe(source, first_stage, rows[held[:_PROBED]], rows[:0])
    if probes.changer.tried(chances @ rows[held]) is None:
        return None
    return probes, source, [end.path or "data" for end in random]


def _are_alike(a: End, b: End) -> bool:
    if a.path != b.path or is_number(a.content) != is_number(b.content):
        return False
    with suppress(TypeError, ValueError):
        return is_number(a.content) or a.content is b.content or bool(a.content == b.content)
    return False


def _by_programs(source: ListedData, probes: Probes) -> tuple[Probes, ListedData, list[str]] | None:
    """For programs of one structure. Some may lack entries, as zeros are left out."""
    layout, places = probes.changer.layout, probes.rows[:, 0].astype(int) - 1
    union = Union(layout, probes.changes)
    if union.keys or not 0 < union.width <= _MOST_NUMBERS:
        return None
    values, (program, slots) = union.values(probes.changes), union.statement
    names = [describe_slot(program, slot) for slot in slots]
    if not all(own.has_all for own in probes.changes) or (np.abs(values) >= INFINITE).any():
        return None
    rows = np.hstack([source.rows, np.zeros((len(source.rows), union.width))])
    rows[places, 1:] = values
    source = evolve(source, rows=rows, programs=union)
    base_row = rows[int(probes.changer.base_row[0]) - 1]
    changer = evolve(probes.changer, source=source, base_row=base_row)
    return Probes(changer, rows[places], probes.changes), source, names
