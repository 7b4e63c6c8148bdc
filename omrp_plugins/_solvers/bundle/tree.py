"""Branch and cut on the first stage: the integer L-shaped method.

The relaxation's cuts come first. A whole x that they do not rule out has its second stages solved
with their integers, and then leaves the tree by branching, which needs no bound on the recourse.
"""

import heapq
from itertools import count

import numpy as np

from ..._types import Array
from ..base import Found, Goal
from .linear import LinearMaster
from .proximal import EXACT, NOISE, Proximal
from .whole import WholeCosts

# Past these the extensive form, with all of HiGHS's machinery, is the better bet.
_MOST_NODES, _MOST_POINTS = 20_000, 300
_WHOLE = 1e-9

Box = tuple[Array, Array]


class Tree:
    """Solves one batch after another. `start` is a first guess."""

    def __init__(self, relaxation: Proximal, start: Array | None) -> None:
        self.relaxation, self.cuts = relaxation, relaxation.cuts
        self.guesses = [] if start is None else [start]
        self.whole = WholeCosts(self.cuts, _MOST_POINTS) if self.cuts.form.integer.any() else None
        self._given_up = False

    def solve(self, goal: Goal) -> Found | None:
        """None if the batch has no optimum, or its tree or an earlier one grew too large."""
        if self._given_up:
            return None
        if (root := self.relaxation.solve(Goal(time_limit=goal.time_limit), 1e-4)) is None:
            return None
        scale = 1e-3 + float(self.cuts.weights @ np.abs(root.costs))
        search = _Search(self, self.relaxation.linear_master(), goal, scale)
        for x in self.guesses:
            search.offer(x, search.relax(x))
        found = search.run(root.bound)
        self._given_up = found is None
        if found is not None:
            self.guesses = [found.x, *self.guesses[-1:]]
        return found


class _Search:
    """One batch's tree, best bound first. `floor` is the least bound of the closed nodes.

    The relaxation has been `tried` at some points, and the integers solved at some `points`.
    """

    def __init__(self, tree: Tree, master: LinearMaster, goal: Goal, scale: float) -> None:
        self.cuts, self.whole, self.master = tree.cuts, tree.whole, master
        self.first, self.goal, self.scale = tree.cuts.form.first, goal, scale
        self.best: tuple[Array, Array] | None = None
        self.value = self.floor = np.inf
        self.tried: set[bytes] = set()
        self.points: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is closed."""
        if self.best is None:
            return np.inf
        return self.value - max(self.goal.allowance(self.value), EXACT * self.scale)

    def relax(self, x: Array) -> Array:
        """The relaxation's f at a whole x, or lower bounds on it that rule x out."""
        first = self.first
        if any(v.amount > 1e-9 * v.scale for v in first.violations(x * first.units)):
            return np.full(len(self.cuts.which), np.inf)
        return self.cuts.costs(x, self.value, again=x.tobytes() in self.tried)

    def offer(self, x: Array, costs: Array) -> float:
        """Keep a whole x if it is the best so far. Gives a lower bound on its value."""
        if self.whole and self.cuts.weights @ costs < self.value:
            self.points.add(x[self.cuts.form.decisions].tobytes())
            x, costs = self.whole.solve(x, costs, self.value)
        if (value := float(self.cuts.weights @ costs)) < self.value:
            self.best, self.value = (x, costs), value
        return value

    def run(self, bound: float) -> Found | None:
        first, numbers = self.first, count()
        lower = np.where(first.integer, np.ceil(first.lower - _WHOLE), first.lower)
        upper = np.where(first.integer, np.floor(first.upper + _WHOLE), first.upper)
        nodes = [(bound, 0, (lower, upper))]
        for _ in range(_MOST_NODES):
            if not nodes or nodes[0][0] >= self.cutoff or (self.best and self.goal.is_late):
                bound = min(self.floor, self.value, nodes[0][0] if nodes else np.inf)
                return None if self.best is None else Found(*self.best, bound)
            bound, _, box = heapq.heappop(nodes)
            own, children = self._explore(box)
            if own == -np.inf or len(self.points) > _MOST_POINTS:
                break
            if not children:
                self.floor = min(self.floor, max(own, bound))
            for child in children:
                heapq.heappush(nodes, (max(own, bound), -next(numbers), child))
        return None

    def _explore(self, box: Box) -> tuple[float, list[Box]]:
        """The node's bound, which is −inf on a failure, and its children."""
        integer = self.first.integer
        free = integer & (box[0] < box[1])
        self.master.confine(*box)
        for _ in range(300 + 20 * len(free)):
            found, bound = self.master.minimise(EXACT * self.scale / 4, self.cutoff)
            if found is None:
                return bound, []
            if bound == -np.inf:
                self.cuts.costs(found)
                continue
            x = np.clip(np.where(integer, np.rint(found), found), *box) + 0.0
            fractions = np.abs(found - x) * free
            if fractions.max() > _WHOLE:
                j = int(fractions.argmax())
                return bound, _split(
                    box, j, (-np.inf, np.floor(found[j])), (np.ceil(found[j]), np.inf)
                )
            costs, tried = self.relax(x), x.tobytes() in self.tried
            self.tried.add(x.tobytes())
            exact = self.cuts.weights @ costs - bound <= NOISE * self.scale
            value = self.offer(x, costs) if exact or not self.whole else np.nan
            if bound >= self.cutoff or (exact and not self.whole):
                return bound, []
            if (exact or tried) and free.any():
                j = int(free.argmax())
                sides = (-np.inf, x[j] - 1), (x[j] + 1, np.inf), (x[j], x[j])
                return bound, _split(box, j, *sides)
            if exact or (tried and integer.all()):
                return value if exact else self.offer(x, costs), []
        return -np.inf, []


def _split(box: Box, j: int, *ranges: tuple[float, float]) -> list[Box]:
    children = []
    for low, high in ranges:
        lower, upper = box[0].copy(), box[1].copy()
        lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
        if lower[j] <= upper[j]:
            children.append((lower, upper))
    return children
