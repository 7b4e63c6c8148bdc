"""One program with random slots, from the programs of several scenarios.

Each program is kept as its changes to a base. Its rows, columns and entries may come and go: what a
scenario lacks is empty in it. Any pairing of its rows with the base's is then right, and a good one
leaves few numbers random.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve

from omrp_core import InputError

from .._types import Array
from .program import KINDS, OUTWARD, Kind, Program, Slot
from .tolerances import NO_LIMIT

# A sum that is taken in another order, as that of a set may be, differs by less than this share.
_ROUNDING = 1e-13


class Extra(NamedTuple):
    """A row or a column that the base lacks. `repeat` tells apart those that are alike so far."""

    name: str
    no_lower: bool
    no_upper: bool
    integer: bool
    repeat: int


# A row or a column: its place in the base, or else what it is.
Line: TypeAlias = int | Extra
# A number that the base lacks: its kind, and then its row or its column, or both.
Key: TypeAlias = tuple[Kind, Line] | tuple[Kind, Line, Line]


class Changes(NamedTuple):
    """The `values` that a program has at some `places` among the base's numbers, and `extra` ones.

    `closed` are the places of the bounds that hold at 0 the columns which the program lacks.
    `has_all` says that it lacks no row and no column of the second stage.
    """

    places: Array
    values: Array
    extra: Mapping[Key, float]
    closed: Sequence[int] = ()
    has_all: bool = True


class Layout:
    """A base program, whose `first` columns are the first stage, with its numbers in one vector."""

    def __init__(self, base: Program, first: int) -> None:
        self.base, self.first = base, first
        self.numbers = np.concatenate([base.data[kind] for kind in KINDS])
        ends = np.cumsum([0, *(len(base.data[kind]) for kind in KINDS)]).tolist()
        self.starts = dict(zip(KINDS, ends, strict=False))
        self._columns = {key: j for j, key in enumerate(_counted(base.columns))}
        # The columns that were placed last, as the next program most often has the same.
        self._last = base.columns, np.arange(len(base.columns))
        self._weights = np.random.default_rng(0).uniform(1, 2, len(base.columns) + 1)
        self._marks = self._row_marks(base, base.entry_columns)
        codes = base.entry_rows.astype(np.int64) * len(base.columns) + base.entry_columns
        self._entries = np.append(np.argsort(codes), -1)
        self._codes = np.append(np.sort(codes), np.iinfo(np.int64).max)

    def changes(self, program: Program) -> Changes:
        """An `InputError` says that the program's first stage is not the base's."""
        if program.maximise != self.base.maximise:
            raise InputError("the model's sense differs between scenarios")
        j = self._column_places(program)
        i = self._row_places(program, j[program.entry_columns])
        k = self._entry_places(i[program.entry_rows], j[program.entry_columns])
        places = dict(zip(KINDS, (np.zeros(1, dtype=int), j, j, j, i, i, k), strict=True))
        numbers = np.where(np.isinf(self.numbers), self.numbers, 0)
        # A library may leave out a first-stage variable whose coefficients are all 0.
        kept = self._bounds(np.arange(self.first))
        numbers[kept] = self.numbers[kept]
        for kind, own in places.items():
            numbers[self.starts[kind] + own[own >= 0]] = program.data[kind][own >= 0]
        changed = np.flatnonzero(~np.isclose(numbers, self.numbers, rtol=_ROUNDING, atol=0))
        counts = np.bincount(j[j >= 0], minlength=len(self.base.columns))
        lacking = self.first + np.flatnonzero(counts[self.first :] == 0)
        return Changes(
            changed.astype(np.int32),
            numbers[changed].clip(-NO_LIMIT, NO_LIMIT),
            dict(_extra_numbers(program, places)),
            self._bounds(lacking).tolist(),
            not len(lacking) and int((i >= 0).sum()) == len(self.base.rows),
        )

    def _bounds(self, columns: Array) -> Array:
        return np.append(self.starts["lower"] + columns, self.starts["upper"] + columns)

    def _column_places(self, program: Program) -> Array:
        """Each column's place in the base, or −1."""
        if program.columns != self._last[0]:
            places = [self._columns.get(key, -1) for key in _counted(program.columns)]
            self._last = program.columns, np.array(places, dtype=int)
        j = self._last[1]
        other = (j >= 0) & (self.base.integer[j] != program.integer)
        if (early := other & (j < self.first)).any():
            name = program.columns[early.argmax()]
            raise InputError(
                f"the first-stage variable {name} is an integer in only some scenarios"
            )
        return np.where(other, -1, j)

    def _row_places(self, program: Program, columns: Array) -> Array:
        """Each row's place in the base, or −1. The surest marks have the first choice."""
        places, unpaired = [-1] * len(program.rows), list(range(len(program.rows)))
        free = set(range(len(self.base.rows)))
        for known, own in zip(self._marks, self._row_marks(program, columns), strict=True):
            offered: dict[Hashable, list[int]] = {}
            for place in sorted(free, reverse=True):
                offered.setdefault(known[place], []).append(place)
            for i in unpaired:
                if found := offered.get(own[i]):
                    places[i] = found.pop()
                    free.remove(places[i])
            unpaired = [i for i in unpaired if places[i] < 0]
        return np.array(places, dtype=int)

    def _row_marks(self, program: Program, columns: Array) -> list[list[Any]]:
        """Four ways to know a row again. `columns` has each entry's column in the base.

        Names are not enough: the members of a list shift, and so do the names that a library makes
        up. So a row is also known by its columns, and a first-stage row by all its numbers. The
        last two ways serve a row that has lost some entries, as they are 0.
        """
        order = np.argsort(columns, kind="stable")
        rows, values = program.entry_rows[order], program.data["matrix"][order]
        weights, live = self._weights[columns[order]], values != 0
        is_late = live & ((columns[order] < 0) | (columns[order] >= self.first))
        supports, early, sums, late = (
            np.bincount(rows, terms, len(program.rows)).tolist()
            for terms in (weights * live, weights * (live & ~is_late), weights * values, is_late)
        )
        limits = program.data["row_lower"], program.data["row_upper"]
        names, sides = program.rows, (np.isinf(limits[0]) + 2 * np.isinf(limits[1])).tolist()
        named = zip(names, supports, sides, strict=True)
        contents = zip(sums, limits[0].tolist(), limits[1].tolist(), strict=True)
        return [
            [a if second else b for a, b, second in zip(named, contents, late, strict=True)],
            *(list(zip(own, sides, strict=True)) for own in (supports, names, early)),
        ]

    def _entry_places(self, rows: Array, columns: Array) -> Array:
        codes = rows.astype(np.int64) * len(self.base.columns) + columns
        at = np.searchsorted(self._codes, codes)
        return np.where((self._codes[at] == codes) & (columns >= 0), self._entries[at], -1)


def _counted(names: Iterable[Any]) -> Iterator[tuple[Any, int]]:
    """Two indices of a Pyomo component may print alike."""
    seen: dict[Hashable, int] = {}
    for name in names:
        seen[name] = count = seen.get(name, 0) + 1
        yield name, count


def _extra_numbers(program: Program, places: Mapping[Kind, Array]) -> Iterator[tuple[Key, float]]:
    """The program's numbers that have no place in the base, but for zeros and infinite limits."""
    if all((own >= 0).all() for own in places.values()):
        return
    data, integer = program.data, program.integer
    columns = _lines(places["cost"], program.columns, data["lower"], data["upper"], integer)
    never = np.zeros(len(program.rows), dtype=bool)
    rows = _lines(places["row_lower"], program.rows, data["row_lower"], data["row_upper"], never)
    for kind, own in places.items():
        for k in np.flatnonzero((own < 0) & np.isfinite(data[kind]) & (data[kind] != 0)).tolist():
            if kind == "matrix":
                key: Key = kind, rows[program.entry_rows[k]], columns[program.entry_columns[k]]
            else:
                key = kind, (rows if kind.startswith("row") else columns)[k]
            yield key, float(data[kind][k])


def _lines(
    places: Array, names: Sequence[str], lower: Array, upper: Array, integer: Array
) -> list[Line]:
    lines: list[Line] = places.tolist()
    new = np.flatnonzero(places < 0).tolist()
    flags = np.column_stack([np.isinf(lower), np.isinf(upper), integer])[new].tolist()
    traits = [(names[k], *own) for k, own in zip(new, flags, strict=True)]
    for k, (own, repeat) in zip(new, _counted(traits), strict=True):
        lines[k] = Extra._make((*own, repeat))
    return lines


class Union:
    """The program that has room for each of some changes, and a slot for each changed number.

    It has the slots of the union `within` too.
    """

    def __init__(
        self, layout: Layout, changes: Sequence[Changes], within: "Union | None" = None
    ) -> None:
        self.layout, changed = layout, np.zeros(len(layout.numbers), dtype=bool)
        self.keys: dict[Key, int] = dict(within.keys) if within else {}
        changed[within.places if within else []] = True
        for own in changes:
            changed[own.places] = True
            for key in own.extra:
                self.keys.setdefault(key, len(self.keys))
        self.places: Array = np.flatnonzero(changed)
        known = layout.numbers[self.places].clip(-NO_LIMIT, NO_LIMIT)
        self.blank = np.append(known, np.zeros(len(self.keys)))

    @property
    def width(self) -> int:
        return len(self.blank)

    def values(self, changes: Sequence[Changes]) -> Array:
        """The slots' values: a row for each of some changes that there is room for."""
        table = np.tile(self.blank, (len(changes), 1))
        for row, own in zip(table, changes, strict=True):
            row[self.places.searchsorted(own.places)] = own.values
            for key, value in own.extra.items():
                row[len(self.places) + self.keys[key]] = value
        return table

    def changes(self, values: Array) -> Changes:
        """The inverse of `values`, for one row."""
        count = len(self.places)
        own = np.flatnonzero(values[:count] != self.blank[:count])
        pairs = zip(self.keys, values[count:].tolist(), strict=True)
        return Changes(self.places[own], values[own], {key: new for key, new in pairs if new})

    def program(self, values: Array) -> Program:
        """The program in which the slots have these values."""
        program, slots = self.statement
        data = {kind: numbers.copy() for kind, numbers in program.data.items()}
        for (kind, place), value in zip(slots, values.tolist(), strict=True):
            data[kind][place] = value
        return evolve(program, data=data)

    def closed(self, changes: Changes) -> Array:
        """Which slots are bounds of a column that the changed program lacks."""
        return np.append(np.isin(self.places, changes.closed), np.zeros(len(self.keys), bool))

    @cached_property
    def statement(self) -> tuple[Program, list[Slot]]:
        base, starts = self.layout.base, self.layout.starts
        kinds = np.searchsorted(list(starts.values()), self.places, side="right") - 1
        pairs = zip(kinds.tolist(), self.places.tolist(), strict=True)
        slots = [Slot(KINDS[k], place - starts[KINDS[k]]) for k, place in pairs]
        rows, columns = _Added(len(base.rows)), _Added(len(base.columns))
        entries: list[tuple[int, int]] = []
        for kind, *lines in self.keys:
            if kind == "matrix":
                slots.append(Slot(kind, len(base.entry_rows) + len(entries)))
                entries.append((rows.place(lines[0]), columns.place(lines[1])))
            else:
                slots.append(
                    Slot(kind, (rows if kind.startswith("row") else columns).place(*lines))
                )
        added: dict[Kind, Any] = {"offset": [], "cost": np.zeros(len(columns.lines))}
        added["lower"], added["upper"] = columns.limits()
        added["row_lower"], added["row_upper"] = rows.limits()
        added["matrix"] = np.zeros(len(entries))
        i, j = np.array(entries, dtype=int).reshape(-1, 2).T
        program = Program(
            [*base.columns, *(line.name for line in columns.lines)],
            [*base.rows, *(line.name for line in rows.lines)],
            np.append(base.entry_rows, i),
            np.append(base.entry_columns, j),
            np.array([*base.integer, *(line.integer for line in columns.lines)], dtype=bool),
            {kind: np.append(base.data[kind], added[kind]) for kind in KINDS},
            base.maximise,
        )
        return program, slots


class _Added:
    """The rows, or the columns, that come after the base's `count`."""

    def __init__(self, count: int) -> None:
        self._count, self.lines = count, dict[Extra, int]()

    def place(self, line: Line) -> int:
        if isinstance(line, int):
            return line
        return self.lines.setdefault(line, self._count + len(self.lines))

    def limits(self) -> tuple[list[float], list[float]]:
        lower = [-np.inf if line.no_lower else 0 for line in self.lines]
        return lower, [np.inf if line.no_upper else 0 for line in self.lines]


def describe_slot(program: Program, slot: Slot) -> str:
    """What a message calls a number of the program."""
    kind, place = slot
    if kind == "matrix":
        column, row = program.entry_columns[place], program.entry_rows[place]
        return f"the coefficient of {program.columns[column]} in {program.rows[row]}"
    if kind in OUTWARD:
        name = (program.rows if kind.startswith("row") else program.columns)[place]
        return f"the {kind.removeprefix('row_')} limit of {name}"
    return f"the cost of {program.columns[place]}" if kind == "cost" else "the objective's constant"
