"""The proximal bundle method on one batch after another, with integers relaxed."""

import math
from contextlib import suppress

import numpy as np

from omrp_core import ComputationError

from ..._types import Array
from ..base import Found, Goal
from .cuts import Cuts
from .interior import Accuracy, minimise
from .linear import LinearMaster
from .newton import Space
from .table import Bundle, settle_shares

# As shares of the size of f: what counts as exact, from where on a vertex is sought, and what
# is accepted when nothing more is gained.
EXACT, _FINE, NOISE = 1e-12, 1e-9, 1e-8
_FAR = 1e13


class Proximal:
    """The centre is the best point so far. It and the stiffness carry over to the next batch."""

    def __init__(self, cuts: Cuts, centre: Array) -> None:
        self.cuts, self.centre = cuts, centre
        self._length = 0.05 * (1e-3 + float(np.abs(centre).max()))
        self._stiffness = self._steepness = 0.0
        self._bundle: Bundle | None = None

    def solve(self, goal: Goal, roughness: float = EXACT) -> Found | None:
        """None if the batch has no optimum, or the method stalls."""
        if (costs := self._begin()) is None:
            return None
        weights, first, bound, idle = self.cuts.weights, self._stiffness, -np.inf, 0
        # With no reference the solution itself is the result, and a vertex has no rounding in it.
        shown = goal.is_exact and goal.reference == -np.inf
        for _ in range(300 + 20 * len(self.centre)):
            value, scale = float(weights @ costs), 1e-3 + float(weights @ np.abs(costs))
            allowance = max(goal.allowance(value), max(roughness, NOISE * (idle > 6)) * scale)
            if value - bound <= allowance or (goal.is_late and bound > -np.inf):
                self._stiffness = float(np.sqrt(first * self._stiffness))
                return Found(self.centre, costs, min(bound, value))
            if idle > 12 or np.abs(self.centre).max() > _FAR:
                break
            enough, vertex = max(allowance, _FINE * scale * shown), False
            x, model = self._step(self._stiffness, 0.02 * enough)
            if x is None or value - model <= enough / 2 or goal.is_late:
                quick = x is not None and allowance >= enough and idle <= 3
                x, model = None, self._proof(value, enough) if quick else -np.inf
                if vertex := model == -np.inf:
                    x, model = self._vertex(allowance)
                # A bound above a feasible point's value can only be a numerical failure.
                bound, idle = (
                    max(bound, model if model <= value + NOISE * scale else bound),
                    idle + 1,
                )
                if value - bound > allowance:
                    self._stiffness /= 4
            if x is None:
                continue
            new = self.cuts.costs(x, cutoff=value + EXACT * scale)
            gained, promised = value - float(weights @ new), value - model
            if gained > (-0.1 * EXACT * scale if vertex else 0):
                self.centre, costs = x, new
            if max(gained, promised - gained if model > -np.inf else 0) > 10 * EXACT * scale:
                idle = 0
            if not vertex:
                self._adapt(gained / promised)
        return None

    def linear_master(self) -> LinearMaster:
        assert self._bundle is not None
        return LinearMaster(self.cuts, self._bundle, self.centre)

    def _begin(self) -> Array | None:
        """Move to a point that is feasible in the batch, and give f there."""
        cuts, n = self.cuts, len(self.centre)
        for _ in range(100 + 10 * n):
            if not (self._project() and np.isfinite(self.centre).all()):
                return None
            if np.isfinite(costs := cuts.costs(self.centre)).all():
                if not self._stiffness:
                    slopes = cuts.highest(self.centre)[:, 1:]
                    self._steepness = 1e-6 + float(np.sqrt(cuts.weights @ (slopes**2).sum(axis=1)))
                    self._stiffness = self._steepness / (4 * n**0.5 * self._length)
                return costs
        return None

    def _project(self) -> bool:
        """Move to the nearest point of the region. False if none is found."""
        rules = self.cuts.region.around(self.centre)
        if not (miss := rules.miss()):
            return True
        bundle = Bundle.of(self.cuts.table, self.cuts.which[:0], np.empty(0), self.centre)
        space, accuracy = (
            Space.of(bundle, rules),
            Accuracy(1e-6 * miss**2, 0.0, np.inf, miss**2, miss),
        )
        feasible, _ = minimise(bundle, rules, 1.0, accuracy, space)
        self.centre = self._within_bounds(self.centre + space.step)
        return feasible

    def _within_bounds(self, x: Array) -> Array:
        first = self.cuts.form.first
        return np.asarray(np.minimum(np.maximum(x, first.lower), first.upper))

    def _master(self, stiffness: float, gap: float, residual: float) -> tuple[Array | None, float]:
        """A step within the region, if one is found, and the model's value there."""
        cuts = self.cuts
        self._bundle = bundle = Bundle.of(cuts.table, cuts.which, cuts.weights, self.centre)
        rules = cuts.region.around(self.centre)
        space = Space.of(bundle, rules)
        accuracy = Accuracy(gap, 0.1, residual, self._length * self._steepness, self._length)
        feasible, change = minimise(bundle, rules, stiffness, accuracy, space)
        settle_shares(cuts.table, cuts.which, bundle)
        return space.step if feasible and math.isfinite(change) else None, bundle.base[0] + change

    def _step(self, stiffness: float, gap: float) -> tuple[Array | None, float]:
        step, model = self._master(stiffness, gap, np.inf)
        if step is None:
            return None, model
        self._length = max(float(np.abs(step).max()), self._length / 10, 1e-9)
        return self._within_bounds(self.centre + step), model

    def _proof(self, value: float, allowance: float) -> float:
        """A bound from the last master's shares, or else from those of one with no stiffness."""
        bound = self._bound()
        if value - bound > allowance:
            self._master(1e-7 * self._stiffness, 0.05 * allowance, 1e-10)
            bound = max(bound, self._bound())
        return bound

    def _bound(self) -> float:
        """The least of one valid cut over the region, so it holds whatever the master did."""
        assert self._bundle is not None
        cut = self._bundle.combined()
        return float(cut[0]) - self.cuts.region.fall(cut[1:], self.centre)

    def _vertex(self, allowance: float) -> tuple[Array | None, float]:
        with suppress(ComputationError):
            x, bound = self.linear_master().minimise(allowance / 4)
            if x is not None:
                near = np.abs(x - np.rint(x)) <= 1e-13 * (1 + np.abs(x).max())
                return self._within_bounds(np.where(near, np.rint(x), x)), bound
        return None, -np.inf

    def _adapt(self, kept: float) -> None:
        """Loosen after a step that kept most of its promise, and stiffen after one that lost."""
        if kept > 0.6:
            self._stiffness /= 6 if kept > 0.9 else 2
        elif -np.inf < kept < 0:
            self._stiffness *= min(4, 1 - kept)
