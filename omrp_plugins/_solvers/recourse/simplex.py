"""The dual simplex method on many small second stages at once.

They share their matrix and costs, so any dual feasible basis is a start for all of them, and one
NumPy operation makes a pivot in each. Every answer is checked for primal and dual feasibility and
equal objectives. One that fails is marked, and left to HiGHS.
"""

from typing import NamedTuple

import numpy as np

from ..._linear.form import Form
from ..._linear.tolerances import FAR_LIMIT, FEASIBILITY
from ..._types import Array

# The shares of their terms that the check of an answer puts down to rounding: in a row, and between
# the primal and the dual value.
_ROW_ROUNDING, _VALUE_ROUNDING = 1e-14, 1e-11
# Added to a reduced cost that is divided by. It is far below any that counts as positive.
_NOT_ZERO = 1e-12


class Bases(NamedTuple):
    """For each basis: its variables, its inverse, and where each variable rests.

    `side` is 1 at the lower bound, −1 at the upper one, and 0 for a basic or a fixed variable.
    """

    basic: Array
    inverse: Array
    side: Array

    def take(self, which: Array) -> "Bases":
        return Bases(self.basic[which], self.inverse[which], self.side[which])


def is_small(form: Form) -> bool:
    """Whether dense pivots beat one HiGHS call a scenario."""
    return form.shares_duals and form.rows <= 32 and form.columns <= 300


class Simplex:
    """The variables are z = (y, s), with Wy − s = −Tx and low ≤ z ≤ high."""

    def __init__(self, form: Form, basic: Array) -> None:
        self.form = form
        self.matrix = np.hstack([form.recourse.toarray(), -np.eye(form.rows)])
        self.transposed = np.ascontiguousarray(self.matrix.T)
        self.rounding = _ROW_ROUNDING * np.abs(self.transposed)
        self.cost = np.append(form.cost, np.zeros(form.rows))
        self.movable = (form.low != form.high).astype(float)
        self.movable[form.random["low"].columns] = self.movable[form.random["high"].columns] = 1
        self.no_low, self.no_high = np.isinf(form.low), np.isinf(form.high)
        inverse = np.linalg.inv(self.matrix[:, basic])
        reduced = self.cost - self.cost[basic] @ inverse @ self.matrix
        at_upper = ~self.no_high & ((reduced < 0) | self.no_low)
        side = np.where(at_upper, -1.0, 1.0) * self.movable
        side[basic] = 0
        self.start = Bases(basic[None], inverse[None], side[None])

    def solve(self, x: Array, values: Array, bases: Bases) -> tuple[Array, Array, Array, Array]:
        """Pivot `bases` to the optima. Gives each q·y, y, the row duals, and which are proven."""
        form = self.form
        low, high = form.filled("low", form.low, values), form.filled("high", form.high, values)
        target = -form.activity(x, values)
        # Where a variable rests, an infinite bound counts as zero.
        floor, ceiling = np.where(self.no_low, 0, low), np.where(self.no_high, 0, high)
        with np.errstate(all="ignore"):
            z = self._point(bases, floor, ceiling, target)
            self._pivot(bases, z, low, high)
            z = self._point(bases, floor, ceiling, target)
            duals = self._duals(bases)
            reduced = self.cost - duals @ self.matrix
            rising, falling = np.maximum(reduced, 0), np.minimum(reduced, 0)
            costs = z @ self.cost
            bounds = _dot(duals, target) + _dot(rising, floor) + _dot(falling, ceiling)
            sizes = np.abs(z)
            errors = np.maximum(low - z, z - high).max(axis=1)
            residuals = np.abs(z @ self.transposed - target) - sizes @ self.rounding
            proven = (
                (np.maximum(errors, residuals.max(axis=1)) <= 10 * FEASIBILITY)
                & (sizes.max(axis=1) < FAR_LIMIT)
                & (rising @ self.no_low - falling @ self.no_high <= 10 * FEASIBILITY)
                & (np.abs(costs - bounds) <= _VALUE_ROUNDING * (1 + sizes @ np.abs(self.cost)))
            )
        return costs, z[:, : form.columns], duals, proven

    def _duals(self, bases: Bases) -> Array:
        return np.asarray(np.einsum("si,sij->sj", self.cost[bases.basic], bases.inverse))

    def _point(self, bases: Bases, floor: Array, ceiling: Array, target: Array) -> Array:
        z = np.where(bases.side < 0, ceiling, floor)
        places = bases.basic + np.arange(0, z.size, z.shape[1])[:, None]
        z.put(places, 0)
        z.put(places, np.einsum("sij,sj->si", bases.inverse, target - z @ self.transposed))
        return z

    def _pivot(self, bases: Bases, z: Array, low: Array, high: Array) -> None:
        """Work on the unfinished programs only, and write each back when it is finished."""
        width, rows = z.shape[1], self.form.rows
        open_, (basic, inverse, side) = np.arange(len(z)), bases
        places = basic + open_[:, None] * width
        level, least, most = z.take(places), low.take(places), high.take(places)
        reduced = self.cost - self._duals(bases) @ self.matrix
        each, stuck = open_, np.zeros(len(z), dtype=bool)
        for _ in range(20 + 10 * rows):
            excess = np.maximum(least - level, level - most)
            row = excess.argmax(axis=1)
            going = (excess[each, row] > FEASIBILITY) & ~stuck
            if not going.all():
                done = ~going
                for stored, part in zip(bases, (basic, inverse, side), strict=True):
                    if stored is not part:
                        stored[open_[done]] = part[done]
                if not going.any():
                    return
                keep = np.flatnonzero(going)
                state = (open_, basic, inverse, side, level, least, most, reduced, row)
                open_, basic, inverse, side, level, least, most, reduced, row = (
                    part.take(keep, axis=0) for part in state
                )
                each = each[: len(keep)]
            at = each * rows + row
            now = level.take(at)
            goal = np.minimum(np.maximum(now, least.take(at)), most.take(at))
            way = np.sign(now - goal)
            pivot_row = inverse[each, row]
            slopes = (pivot_row * way[:, None]) @ self.matrix
            # The ratio test, upside down: no division by zero, and ties go to large pivots.
            merit = slopes * side
            merit -= FEASIBILITY
            merit /= np.abs(reduced) + _NOT_ZERO
            entering = merit.argmax(axis=1)
            cell = each * width + entering
            stuck = ~(merit.take(cell) > 0)
            pivot = np.where(stuck, 1.0, slopes.take(cell))
            slopes *= (reduced.take(cell) / pivot)[:, None]
            reduced -= slopes
            pivot *= way
            column = np.einsum("sij,sj->si", inverse, self.transposed[entering])
            step = (now - goal) / pivot
            level -= column * step[:, None]
            own = open_ * width + entering
            new_low, new_high = low.take(own), high.take(own)
            rest = np.where(side.take(cell) < 0, new_high, new_low)
            level.put(at, np.where(np.isinf(rest), 0, rest) + step)
            least.put(at, new_low)
            most.put(at, new_high)
            leaving = basic.take(at)
            side.put(each * width + leaving, -way * self.movable[leaving])
            side.put(cell, 0)
            basic.put(at, entering)
            pivot_row /= pivot[:, None]
            inverse -= np.einsum("si,sj->sij", column, pivot_row)
            inverse[each, row] = pivot_row


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", a, b))
