"""Where x may lie: the first stage's rules, and the feasibility cuts of a batch's scenarios."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ..._linear import highs
from ..._linear.form import FirstStage, Form, per_form
from ..._types import Array
from .newton import Rules


class Rows(NamedTuple):
    """matrix·x ≥ sides, with equality in the last rows."""

    matrix: Any
    sides: Array
    equalities: int


@per_form
def _own_rows(form: Form) -> Rows:
    first = form.first
    matrix = vstack([eye_array(len(first.cost)), first.matrix], "csr")
    matrix.eliminate_zeros()
    lower, upper = np.append(first.lower, first.row_lower), np.append(first.upper, first.row_upper)
    used, equal = np.diff(matrix.indptr) > 0, lower == upper
    above, below = (used & ~equal & np.isfinite(side) for side in (lower, upper))
    rows = vstack([matrix[above], -matrix[below], matrix[used & equal]], "csr")
    rows.sort_indices()
    sides = np.concatenate([lower[above], -upper[below], lower[used & equal]])
    return Rows(rows, sides, int((used & equal).sum()))


class Region:
    """A feasibility cut is a row (intercept, slopes) that its owner needs to be at most 0."""

    def __init__(self, form: Form) -> None:
        self.first: FirstStage = form.first
        self._own = self._rows = _own_rows(form)
        self._all = self.cuts = np.empty((0, 1 + len(self.first.cost)))
        self._owners = np.empty(0, dtype=int)
        self._model: Any = None

    def hold(self, which: Array) -> None:
        """From now on, heed the cuts of these scenarios only."""
        if len(self._all):
            newest = slice(-200 - 20 * len(self.first.cost), None)
            self._all, self._owners = self._all[newest], self._owners[newest]
            self._use(self._all[np.isin(self._owners, which)])

    def exclude(self, x: Array, owners: Array, misses: Array, slopes: Array) -> Array:
        """Cut off x, by the deepest of the tangents in each direction. Gives the new cuts."""
        norms = np.maximum(np.abs(slopes).max(axis=1), 1e-9)
        cuts = np.column_stack([misses - slopes @ x, slopes]) / norms[:, None]
        order = np.argsort(-misses / norms, kind="stable")
        _, heads = np.unique(cuts[order, 1:].round(9), axis=0, return_index=True)
        new = order[np.sort(heads)[: 10 + len(x)]]
        self._all = np.vstack([self._all, cuts[new]])
        self._owners = np.append(self._owners, owners[new])
        self._use(np.vstack([self.cuts, cuts[new]]))
        return np.asarray(cuts[new])

    def _use(self, cuts: Array) -> None:
        own, self.cuts, self._model = self._own, cuts, None
        matrix = vstack([csr_array(-cuts[:, 1:]), own.matrix], "csr")
        self._rows = Rows(matrix, np.append(cuts[:, 0], own.sides), own.equalities)

    def around(self, centre: Array) -> Rules:
        """The rules on a step from the centre."""
        matrix, sides, equalities = self._rows
        tolerances = 1e-10 + 1e-13 * (np.abs(sides) + np.abs(centre).max())
        indices = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        return Rules(*indices, matrix.data, sides - matrix @ centre, tolerances, equalities)

    def model(self) -> Any:
        """A new HiGHS model of the region, with no costs and no integers."""
        first, free = self.first, np.full(len(self.cuts), np.inf)
        return highs.build(
            np.zeros(len(first.cost)),
            first.lower,
            first.upper,
            vstack([first.matrix, csr_array(self.cuts[:, 1:])], "csr")
            if len(free)
            else first.matrix,
            np.append(first.row_lower, -free),
            np.append(first.row_upper, -self.cuts[:, 0]),
            presolve="off",
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )

    def least(self, slopes: Array, centre: Array) -> float:
        """The minimum of slopes·(x − centre) over the region, or −inf if HiGHS finds none."""
        self._model = model = self._model or self.model()
        model.changeColsCost(len(slopes), np.arange(len(slopes), dtype=np.int32), slopes)
        if highs.run(model) != "optimal":
            return -np.inf
        return float(slopes @ (np.array(model.getSolution().col_value) - centre))
