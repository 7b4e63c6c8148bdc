"""A program split into its two stages, in the form that the solvers share.

Minimise c·x + q·y, where x meets the first stage's rules and low ≤ (y, Tx + Wy) ≤ high.
Costs are divided by `unit`, which is negative for a maximisation. A fixed `constant` is kept
apart, so that it loosens no relative tolerance.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from omrp_core import Violation

from .._types import Array
from .program import Program, Slot

# The order of the random columns. A cut is linear in the first three and bilinear in the next two.
_GROUPS = ("low", "high", "offset", "technology", "first_cost", "cost", "recourse")


class Random(NamedTuple):
    """Some columns of the random values, and the row and column that each one goes to."""

    values: slice
    rows: Array
    columns: Array


@frozen(eq=False)
class FirstStage:
    names: Sequence[str]
    cost: Array
    lower: Array
    upper: Array
    integer: Array
    row_names: Sequence[str]
    matrix: Any
    row_lower: Array
    row_upper: Array

    def tidy(self, x: Array) -> Array:
        """Remove rounding from bounds and whole numbers."""
        near = np.minimum(np.maximum(np.where(self.integer, np.rint(x), x), self.lower), self.upper)
        return np.where(np.abs(near - x) <= 1e-5 * np.maximum(np.abs(x), 1), near, x) + 0.0

    def violations(self, x: Array) -> Iterator[Violation]:
        sides = (
            ("", self.names, x, self.lower, self.upper, 0 * x),
            ("constraint ", self.row_names, self.matrix @ x, self.row_lower, self.row_upper,
             abs(self.matrix) @ np.abs(x) / 2),
        )  # fmt: skip
        for label, names, values, lower, upper, sizes in sides:
            for i in np.flatnonzero((values < lower) | (values > upper)).tolist():
                sign, limit = ("≥", lower[i]) if values[i] < lower[i] else ("≤", upper[i])
                rule = f"{label}{names[i]} {'=' if lower[i] == upper[i] else sign} {limit + 0:g}"
                yield Violation(rule, abs(values[i] - limit), max(abs(limit), sizes[i]))
        for i in np.flatnonzero(self.integer & (x != np.rint(x))).tolist():
            yield Violation(f"a whole number for {self.names[i]}", abs(x[i] - np.rint(x[i])))


class Form:
    """The fixed data hold zero wherever a number is random. `first` lists columns, in order."""

    def __init__(
        self, program: Program, first: Sequence[int], slots: Sequence[Slot], unit: float
    ) -> None:
        rows, columns = program.entry_rows, program.entry_columns
        data = {kind: np.array(values, dtype=float) for kind, values in program.data.items()}
        source = {kind: np.full(len(values), -1) for kind, values in data.items()}
        for number, slot in enumerate(slots):
            source[slot.kind][slot.place] = number
        early = np.zeros(len(program.columns), dtype=bool)
        early[list(first)] = True
        self.unit = unit * (-1 if program.maximise else 1)
        self._factor = np.ones(len(slots))
        self._floor, self._ceiling = np.full(len(slots), -np.inf), np.full(len(slots), np.inf)
        for name in ("offset", "cost"):
            data[name] /= self.unit
            self._factor[source[name][source[name] >= 0]] = 1 / self.unit
        for kind in data:
            data[kind][source[kind] >= 0] = 0
        live = (data["matrix"] != 0) | (source["matrix"] >= 0)
        rows, columns = rows[live], columns[live]
        data["matrix"], source["matrix"] = data["matrix"][live], source["matrix"][live]

        late = (source["row_lower"] >= 0) | (source["row_upper"] >= 0)
        late[rows[~early[columns] | (source["matrix"] >= 0)]] = True
        kept = late.copy()
        alone = np.bincount(rows, minlength=len(late))[rows] == 1
        for k in np.flatnonzero(alone & ~early[columns] & (source["matrix"] < 0)):
            kept[rows[k]] = not self._to_bounds(
                data, source, rows[k], columns[k], data["matrix"][k]
            )

        x, y = np.array(first, dtype=int), np.flatnonzero(~early)
        whole = csr_array((data["matrix"], (rows, columns)), (len(late), len(early)))
        whole.eliminate_zeros()
        moving = x[(source["lower"][x] >= 0) | (source["upper"][x] >= 0)]
        self.first = FirstStage(
            [program.columns[j] for j in x],
            data["cost"][x],
            np.where(source["lower"][x] < 0, data["lower"][x], -np.inf),
            np.where(source["upper"][x] < 0, data["upper"][x], np.inf),
            program.integer[x],
            [program.rows[i] for i in np.flatnonzero(~late).tolist()],
            whole[~late][:, x],
            data["row_lower"][~late],
            data["row_upper"][~late],
        )

        # A random bound on x is a second-stage row. HiGHS skips a model with no row or column,
        # so a stage that lacks either gets one that is fixed at zero.
        self.columns = max(len(y), 1)
        self.rows = max(int(kept.sum()) + len(moving), 1)
        self.constant = float(data["offset"][0]) * self.unit
        self.cost = _padded(data["cost"][y], self.columns, 0)
        self.integer = _padded(program.integer[y], self.columns, False)
        place, row_place = np.zeros(len(early), dtype=int), kept.cumsum() - 1
        place[x], place[y] = np.arange(len(x)), np.arange(len(y))
        found: dict[str, tuple[Array, Array, Array]] = {}

        def joined(parts: dict[Any, Array], side: str, fill: float) -> Array:
            own = _padded(parts[side][y], self.columns, fill)
            by_row = np.concatenate([parts[f"row_{side}"][kept], parts[side][moving]])
            return np.concatenate([own, _padded(by_row, self.rows, fill)])

        self.low, self.high = joined(data, "lower", 0), joined(data, "upper", 0)
        for name, numbers in (
            ("low", joined(source, "lower", -1)),
            ("high", joined(source, "upper", -1)),
            ("offset", source["offset"]),
            ("first_cost", source["cost"][x]),
            ("cost", source["cost"][y]),
        ):
            at = np.flatnonzero(numbers >= 0)
            found[name] = numbers[at], at, at
        matrices = []
        for name, own, width in (("technology", early, len(x)), ("recourse", ~early, self.columns)):
            mine = kept[rows] & own[columns]
            i, j, numbers = row_place[rows[mine]], place[columns[mine]], source["matrix"][mine]
            found[name] = numbers[numbers >= 0], i[numbers >= 0], j[numbers >= 0]
            values, i, j = data["matrix"][mine][numbers < 0], i[numbers < 0], j[numbers < 0]
            if name == "technology":
                values = np.append(values, np.ones(len(moving)))
                i = np.append(i, kept.sum() + np.arange(len(moving)))
                j = np.append(j, place[moving])
            matrices.append(csr_array((values, (i, j)), (self.rows, width)))
        self.technology, self.recourse = matrices

        self._order = np.concatenate([found[name][0] for name in _GROUPS])
        ends = np.cumsum([0, *(len(found[name][0]) for name in _GROUPS)]).tolist()
        self.random = {
            name: Random(slice(ends[g], ends[g + 1]), *found[name][1:])
            for g, name in enumerate(_GROUPS)
        }
        self.width = ends[-1]
        self.shares_duals = not (self.integer.any() or ends[-1] > ends[-3])

    def _to_bounds(
        self, data: dict[Any, Array], source: dict[Any, Array], row: int, column: int, a: float
    ) -> bool:
        """Move the row low ≤ a·y ≤ high into the bounds of y, unless those are random."""
        sides = ("row_lower", "row_upper") if a > 0 else ("row_upper", "row_lower")
        if source["lower"][column] >= 0 or source["upper"][column] >= 0:
            return False
        for side, bound, clip, tighter in zip(
            sides, ("lower", "upper"), (self._floor, self._ceiling), (max, min), strict=True
        ):
            if (number := source[side][row]) >= 0:
                self._factor[number], clip[number] = 1 / a, data[bound][column]
                source[bound][column], data[bound][column] = number, 0
            else:
                data[bound][column] = tighter(data[bound][column], data[side][row] / a)
        return True

    def convert(self, slot_values: Array) -> Array:
        """The random values, one row a scenario, from the values of the program's slots."""
        values = np.minimum(np.maximum(slot_values * self._factor, self._floor), self._ceiling)
        return np.ascontiguousarray(values[:, self._order])

    def restore(self, costs: Array) -> Array:
        """Values of f in the model's own terms."""
        return np.asarray(costs * self.unit + self.constant)

    def filled(self, name: str, fixed: Array, values: Array) -> Array:
        """One copy of a fixed vector a scenario, with the random values in their places."""
        copies = np.empty((len(values), len(fixed)))
        copies[:] = fixed
        copies[:, self.random[name].columns] = values[:, self.random[name].values]
        return copies

    def first_costs(self, x: Array, values: Array) -> Array:
        """c·x and any random constant, for each scenario."""
        cost, offset = self.random["first_cost"], self.random["offset"]
        random = values[:, cost.values] @ x[cost.columns] + values[:, offset.values].sum(axis=1)
        return np.asarray(self.first.cost @ x + random)

    def activity(self, x: Array, values: Array) -> Array:
        """Tx for each scenario."""
        entries, activity = self.random["technology"], np.empty((len(values), self.rows))
        activity[:] = self.technology @ x
        if len(entries.rows):
            np.add.at(activity.T, entries.rows, (values[:, entries.values] * x[entries.columns]).T)
        return activity


def _padded(values: Array, length: int, fill: float) -> Array:
    return values if len(values) == length else np.full(length, fill, dtype=values.dtype)
