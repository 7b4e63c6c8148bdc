"""From one scenario's program to its two-stage form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._types import Array
from .form import Conversion, FirstStage, Form, Random
from .program import Program, Slot
from .scaling import factors
from .tolerances import NO_LIMIT

# The order of the random columns. A cut is linear in the first three and bilinear in the next two.
_GROUPS = ("low", "high", "offset", "technology", "first_cost", "cost", "recourse")
# So large a bound on an integer stands for none, and with it HiGHS can cut off the optimum.
_NO_BOUND = 1e11


class Units(NamedTuple):
    """The factors of the rows, the units of the columns, and the unit of cost."""

    rows: Array
    columns: Array
    cost: float


def split(program: Program, first: Sequence[int], slots: Sequence[Slot], units: Units) -> Form:
    """`first` lists the first-stage columns, in order."""
    parts = _Splitter(program, first, slots, units)
    parts.absorb_singletons()
    return parts.form()


class _Splitter:
    """The scaled numbers in `data`, and in `source` the slot of each random one, or else −1."""

    def __init__(
        self, program: Program, first: Sequence[int], slots: Sequence[Slot], units: Units
    ) -> None:
        self.program, self.units = program, units
        self.unit = units.cost * (-1 if program.maximise else 1)
        scale = factors(program, units.rows, units.columns, self.unit)
        self.data: dict[Any, Array] = {kind: program.data[kind] * scale[kind] for kind in scale}
        for side, sign in (("lower", -1), ("upper", 1)):
            self.data[side][program.integer & (sign * self.data[side] >= _NO_BOUND)] = sign * np.inf
        self.source: dict[Any, Array] = {kind: np.full(len(scale[kind]), -1) for kind in scale}
        for number, (kind, place) in enumerate(slots):
            self.source[kind][place], self.data[kind][place] = number, 0
        self.factor = np.array([scale[kind][place] for kind, place in slots], dtype=float)
        self.floor, self.ceiling = np.full(len(slots), -np.inf), np.full(len(slots), np.inf)

        live = (self.data["matrix"] != 0) | (self.source["matrix"] >= 0)
        self.rows, self.columns = program.entry_rows[live], program.entry_columns[live]
        self.entries, self.entry_source = self.data["matrix"][live], self.source["matrix"][live]
        self.x = np.array(first, dtype=int)
        self.early = np.zeros(len(program.columns), dtype=bool)
        self.early[self.x] = True
        self.y = np.flatnonzero(~self.early)
        # A random bound on x is a second-stage row.
        self.moving = self.x[
            (self.source["lower"] >= 0)[self.x] | (self.source["upper"] >= 0)[self.x]
        ]
        self.late = (self.source["row_lower"] >= 0) | (self.source["row_upper"] >= 0)
        self.late[self.rows[~self.early[self.columns] | (self.entry_source >= 0)]] = True
        self.kept = self.late.copy()
        self.absorbed: dict[int, list[str]] = {}

    def absorb_singletons(self) -> None:
        """Turn rows of one continuous y into its bounds. An integer's may hide a big M."""
        alone = np.bincount(self.rows, minlength=len(self.late))[self.rows] == 1
        free = ~(self.early | self.program.integer)
        for k in np.flatnonzero(alone & free[self.columns] & (self.entry_source < 0)).tolist():
            row, column = int(self.rows[k]), int(self.columns[k])
            if self.source["lower"][column] < 0 and self.source["upper"][column] < 0:
                self._to_bounds(row, column, self.entries[k])
                self.kept[row] = False
                self.absorbed.setdefault(column, []).append(self.program.rows[row])

    def _to_bounds(self, row: int, column: int, a: float) -> None:
        data, source = self.data, self.source
        sides = ("row_lower", "row_upper") if a > 0 else ("row_upper", "row_lower")
        for side, bound, clip, tighter in zip(
            sides, ("lower", "upper"), (self.floor, self.ceiling), (max, min), strict=True
        ):
            if (number := source[side][row]) >= 0:
                self.factor[number] /= a
                clip[number] = data[bound][column]
                source[bound][column], data[bound][column] = number, 0
            else:
                data[bound][column] = tighter(data[bound][column], data[side][row] / a)

    def form(self) -> Form:
        # HiGHS skips a model with no row or column, so a stage that lacks either gets one that is
        # fixed at zero.
        shape = max(int(self.kept.sum()) + len(self.moving), 1), max(len(self.y), 1)
        technology, recourse, found = self._matrices(*shape)
        for name, numbers in (
            ("low", self._bounds(self.source, "lower", shape, -1)),
            ("high", self._bounds(self.source, "upper", shape, -1)),
            ("offset", self.source["offset"]),
            ("first_cost", self.source["cost"][self.x]),
            ("cost", self.source["cost"][self.y]),
        ):
            at = np.flatnonzero(numbers >= 0)
            found[name] = numbers[at], at, at
        np.maximum.at(self.floor, found["low"][0], -NO_LIMIT)
        np.minimum.at(self.ceiling, found["high"][0], NO_LIMIT)
        ends = np.cumsum([0, *(len(found[name][0]) for name in _GROUPS)]).tolist()
        order = np.concatenate([found[name][0] for name in _GROUPS])
        return Form(
            first=self._first_stage(),
            unit=self.unit,
            constant=float(self.data["offset"][0]) * self.unit,
            cost=_padded(self.data["cost"][self.y], shape[1], 0),
            integer=_padded(self.program.integer[self.y], shape[1], False),
            low=self._bounds(self.data, "lower", shape, 0),
            high=self._bounds(self.data, "upper", shape, 0),
            technology=technology,
            recourse=recourse,
            random={
                name: Random(slice(ends[g], ends[g + 1]), *found[name][1:])
                for g, name in enumerate(_GROUPS)
            },
            convert=Conversion(self.factor, self.floor, self.ceiling, order),
            names=self._names(),
            second_names=[self.program.columns[j] for j in self.y.tolist()],
            second_units=_padded(self.units.columns[self.y], shape[1], 1),
        )

    def _first_stage(self) -> FirstStage:
        x, data, program, early = self.x, self.data, self.program, ~self.late
        matrix = csr_array((self.entries, (self.rows, self.columns)), (len(early), len(self.early)))
        matrix.eliminate_zeros()
        return FirstStage(
            [program.columns[j] for j in x],
            self.units.columns[x],
            data["cost"][x],
            np.where(self.source["lower"][x] < 0, data["lower"][x], -np.inf),
            np.where(self.source["upper"][x] < 0, data["upper"][x], np.inf),
            program.integer[x],
            [program.rows[i] for i in np.flatnonzero(early).tolist()],
            1 / self.units.rows[early],
            matrix[early][:, x],
            data["row_lower"][early],
            data["row_upper"][early],
        )

    def _bounds(
        self, parts: dict[Any, Array], side: str, shape: tuple[int, int], fill: float
    ) -> Array:
        """One side's numbers for y and then for the rows."""
        by_row = np.concatenate([parts[f"row_{side}"][self.kept], parts[side][self.moving]])
        own = _padded(parts[side][self.y], shape[1], fill)
        return np.concatenate([own, _padded(by_row, shape[0], fill)])

    def _names(self) -> list[str]:
        columns, rows = self.program.columns, self.program.rows
        own = [
            " with ".join([*self.absorbed.get(j, ()), f"the bounds of {columns[j]}"])
            for j in self.y.tolist()
        ]
        kept = [rows[i] for i in np.flatnonzero(self.kept).tolist()]
        kept += [f"the bounds of {columns[j]}" for j in self.moving.tolist()]
        return (own or [""]) + (kept or [""])

    def _matrices(self, height: int, width: int) -> tuple[Any, Any, dict[str, Any]]:
        """T and W, and the slots, rows and columns of their random entries."""
        place, row_place = np.zeros(len(self.early), dtype=int), self.kept.cumsum() - 1
        place[self.x], place[self.y] = np.arange(len(self.x)), np.arange(len(self.y))
        matrices, found = [], {}
        for name, own in (("technology", self.early), ("recourse", ~self.early)):
            mine = self.kept[self.rows] & own[self.columns]
            i, j = row_place[self.rows[mine]], place[self.columns[mine]]
            fixed = self.entry_source[mine] < 0
            found[name] = self.entry_source[mine][~fixed], i[~fixed], j[~fixed]
            values, i, j = self.entries[mine][fixed], i[fixed], j[fixed]
            if name == "technology":
                values = np.append(values, np.ones(len(self.moving)))
                i = np.append(i, self.kept.sum() + np.arange(len(self.moving)))
                j = np.append(j, place[self.moving])
            shape = height, len(self.x) if name == "technology" else width
            matrices.append(csr_array((values, (i, j)), shape))
        return matrices[0], matrices[1], found


def _padded(values: Array, length: int, fill: float) -> Array:
    return values if len(values) == length else np.full(length, fill, dtype=values.dtype)
