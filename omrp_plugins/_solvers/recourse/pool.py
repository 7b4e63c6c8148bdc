"""Dual vertices of the second stage, each a valid cut for every scenario.

A vertex is stored as the row (α, γ, β). With the random values split into u, on which the cut is
linear, and v, whose entry k multiplies x[columns[k]], it says

    f(x, ξ) ≥ α + γ·x + β·(u, v ∘ x[columns]).

A dual ray is stored alike, and says that the right-hand side is at most 0.
"""

import copy
from functools import cached_property

import numpy as np

from ..._linear.form import Form, per_form
from ..._log import LOG
from ..._types import Array
from .by_highs import Recourse, any_vertex
from .simplex import Bases, Simplex, is_small

# Every scenario is tried on every kept basis, so a larger pool would cost more than it saves.
CAPACITY = 256


class Algebra:
    """Makes and applies the vertices of one form."""

    def __init__(self, form: Form) -> None:
        self.form, self.n = form, len(form.first.cost)
        technology, first_cost = form.random["technology"], form.random["first_cost"]
        self.split = technology.values.start
        self.columns = np.concatenate([technology.columns, first_cost.columns])
        self._low, self._high = (np.where(np.isinf(s), 0, s) for s in (form.low, form.high))
        self._matrices = form.recourse.toarray(), form.technology.toarray()

    def vertices(self, duals: Array, finite: Array) -> Array:
        """`finite` is 1 for row duals and 0 for a ray."""
        form, random, finite = self.form, self.form.random, finite[:, None]
        reduced = np.hstack([finite * form.cost - duals @ self._matrices[0], duals])
        rising, falling = np.maximum(reduced, 0), np.minimum(reduced, 0)
        rows = np.empty((len(duals), 1 + self.n + form.width))
        rows[:, 0] = rising @ self._low + falling @ self._high
        rows[:, 1 : 1 + self.n] = finite * form.first.cost - duals @ self._matrices[1]
        beta = rows[:, 1 + self.n :]
        beta[:, random["low"].values] = rising[:, random["low"].columns]
        beta[:, random["high"].values] = falling[:, random["high"].columns]
        beta[:, random["technology"].values] = -duals[:, random["technology"].rows]
        beta[:, random["offset"].values] = beta[:, random["first_cost"].values] = finite
        return rows

    def intercepts(self, vertices: Array, values: Array) -> Array:
        """The part that does not depend on x, with one row a scenario and one column a vertex."""
        beta = vertices[:, 1 + self.n :][:, : self.split]
        table: Array = values[:, : self.split] @ beta.T
        table += vertices[:, 0]
        return table

    def scores(self, vertices: Array, values: Array, x: Array, intercepts: Array) -> Array:
        table: Array = intercepts + vertices[:, 1 : 1 + self.n] @ x
        if len(self.columns):
            beta = vertices[:, 1 + self.n + self.split :]
            table += (values[:, self.split :] * x[self.columns]) @ beta.T
        return table

    def slopes(self, vertices: Array, which: Array, values: Array) -> Array:
        """The gradient in x of vertex `which[s]` on scenario s."""
        slopes: Array = vertices[:, 1 : 1 + self.n].take(which, axis=0)
        if len(self.columns):
            terms = vertices[:, 1 + self.n + self.split :][which] * values[:, self.split :]
            np.add.at(slopes.T, self.columns, terms.T)
        return slopes

    @cached_property
    def root(self) -> tuple[Array, Simplex] | None:
        """A first vertex's duals, and the dense method that starts from it."""
        found = any_vertex(self.form)
        return None if found is None else (found[0], Simplex(self.form, found[1]))


algebra_of = per_form(Algebra)


def can_pool(form: Form) -> bool:
    return is_small(form) and algebra_of(form).root is not None


def worth_compiling(form: Form, scenarios: float) -> bool:
    """Whether the kernel gains more on so many scenarios than importing Numba costs."""
    if is_small(form):
        return form.size > 150 and form.size * scenarios >= 300_000
    return scenarios * (form.size + 500) >= (30_000 if form.integer.any() else 300_000)


class Pool:
    """Solves second stages, and keeps the `capacity` vertices that were last of use."""

    def __init__(self, algebra: Algebra, capacity: int = CAPACITY) -> None:
        assert algebra.root is not None
        self.algebra, self.form = algebra, algebra.form
        duals, self._simplex = algebra.root
        self._store = np.empty((capacity, 1 + algebra.n + self.form.width))
        self._store[0] = algebra.vertices(duals[None], np.ones(1))
        self.vertices, self.rays = self._store[:1], self._store[:0]
        self._keys, self._used = np.full(capacity, np.nan), np.zeros(capacity)
        self._mix = np.sqrt(np.arange(self.form.rows) + np.pi)
        self.version = 0
        self._bases = self._simplex.start.take(np.zeros(capacity, dtype=int))

    def copy(self) -> "Pool":
        """A pool with the same vertices, and no solver state."""
        other = copy.copy(self)
        vars(other).pop("_recourse", None)
        other._store, other._keys, other._used = (
            self._store.copy(),
            self._keys.copy(),
            self._used.copy(),
        )
        other.vertices = other._store[: len(self.vertices)]
        other._bases = Bases(*(part.copy() for part in self._bases))
        return other

    @cached_property
    def _recourse(self) -> Recourse:
        return Recourse(self.form)

    def use(self, which: Array) -> None:
        self._used[which] = self.version + 1

    def solve(self, x: Array, values: Array, points: Array | None = None) -> tuple[Array, Array]:
        """f(x, ξ) and its gradient for each scenario. An infeasible one leaves a ray.

        `points` is filled with each optimal y.
        """
        costs, slopes = np.empty(len(values)), np.empty((len(values), self.algebra.n))
        done = 0
        while done < len(values):
            # A few solves first, so that the many after them start from near their optimum.
            cold = len(self.vertices) == 1 and len(values) > 256
            part = slice(done, done + (32 if cold else 384))
            costs[part], slopes[part], own = self._solve(x, values[part])
            if points is not None:
                points[part] = own
            done = part.stop
        return costs + self.form.first_costs(x, values), slopes

    def _solve(self, x: Array, values: Array) -> tuple[Array, Array, Array]:
        algebra = self.algebra
        intercepts = algebra.intercepts(self.vertices, values)
        nearest = algebra.scores(self.vertices, values, x, intercepts).argmax(axis=1)
        self.use(nearest)
        bases = self._bases.take(nearest)
        costs, points, duals, proven = self._simplex.solve(x, values, bases)
        if not proven.all():
            LOG.debug("HiGHS takes %d second stages, as they have no proven optimum.", sum(~proven))
            again = np.zeros_like(duals[~proven]), np.zeros_like(points[~proven])
            costs[~proven] = self._recourse.solve(x, values[~proven], *again)
            duals[~proven], points[~proven] = again
            for part, start in zip(bases, self._simplex.start, strict=True):
                part[~proven] = start
        finite = np.isfinite(costs)
        vertices = algebra.vertices(duals, finite)
        if not finite.all():
            rays = np.unique(vertices[costs == np.inf], axis=0)
            self.rays = np.vstack([self.rays[-len(self._store) :], rays])
        self._add(vertices, np.where(finite, duals @ self._mix, np.nan), bases)
        return costs, algebra.slopes(vertices, np.arange(len(values)), values), points

    def _add(self, vertices: Array, keys: Array, bases: Bases) -> None:
        """Two vertices with one key count as one. That can cost a cut, but never validity."""
        self.version += 1
        known = set(self._keys[: len(self.vertices)].tolist())
        pairs = enumerate(keys.astype(np.float32).tolist())
        fresh = {key: s for s, key in pairs if key not in known and key == key}
        new = np.array(list(fresh.values())[: max(1, len(self._store) // 4)], dtype=int)
        if not len(new):
            return
        size = min(len(self.vertices) + len(new), len(self._store))
        self._used[len(self.vertices) : size] = -1
        places = np.argsort(self._used[:size], kind="stable")[: len(new)]
        self._store[places], self._keys[places] = vertices[new], list(fresh)[: len(new)]
        self._used[places] = self.version - 0.5
        self.vertices = self._store[:size]
        for stored, part in zip(self._bases, bases, strict=True):
            stored[places] = part[new]
