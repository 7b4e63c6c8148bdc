"""All that is known of f on the scenarios of a unit, and one batch's view of it."""

import numpy as np

from omrp_core import ComputationError

from ..._linear.form import Form
from ..._recourse.kernel.state import INFEASIBLE, UNSETTLED
from ..._recourse.stages import SecondStages
from ..._types import Array
from .region import Region
from .table import Bundle, Table, add_cuts, highest_cuts
import os
_REMEMBERED_POINTS = 32


def slots(n: int, batch_size: int) -> int:
    """The cuts that a scenario keeps. A batch needs n more than it has scenarios."""
    return int(os.environ.get("S",12)) + 6 * n // batch_size


class Cuts:
    """Integers are relaxed. After `hold`, everything is about the scenarios `which`."""

    def __init__(self, form: Form, values: Array, batch_size: int) -> None:
        n = len(form.first.cost)
        self.form, self.values, self.region = form, values, Region(form)
        self.table = Table.empty(len(values), slots(n, min(batch_size, len(values))), n)
        self.which, self.weights = np.empty(0, dtype=np.int64), np.empty(0)
        self.solves = 0
        self._stages = SecondStages(form, values)
        self._known: dict[bytes, Array] = {}

    def hold(self, which: Array, weights: Array) -> None:
        self.which, self.weights = which.astype(np.int64), weights
        self.region.hold(which)

    def costs(self, x: Array) -> Array:
        """f at x, which is +inf where x is infeasible. Each solve leaves its cut."""
        known = self._known.pop(x.tobytes(), None)
        known = np.full(len(self.values), np.nan) if known is None else known
        self._known[x.tobytes()] = known
        if len(self._known) > _REMEMBERED_POINTS:
            del self._known[next(iter(self._known))]
        if len(missing := self.which[~np.isfinite(known[self.which])]):
            known[missing] = self._solve(x, missing)
        return np.asarray(known[self.which])

    def forget(self, x: Array) -> None:
        """Let the next `costs` solve again, since the tangents at x may have been merged away."""
        self._known.pop(x.tobytes(), None)

    def _solve(self, x: Array, which: Array) -> Array:
        self.solves += len(which)
        status, costs, slopes = self._stages.solve(x, which)
        if not status.any():
            add_cuts(self.table, which, x, costs, slopes)
            return costs
        if (status == UNSETTLED).any():
            raise ComputationError("a second stage has no optimum for any decision")
        bad = status == INFEASIBLE
        add_cuts(self.table, which[~bad], x, costs[~bad], slopes[~bad])
        self.region.exclude(x, which[bad], costs[bad], slopes[bad])
        return np.where(bad, np.inf, costs)

    def bundle(self, centre: Array) -> tuple[Array, Bundle]:
        """The scenarios that have been feasible somewhere, and their cuts."""
        cut = self.table.counts[self.which] > 0
        return self.which[cut], Bundle.of(self.table, self.which[cut], self.weights[cut], centre)

    def highest(self, x: Array) -> Array:
        """Each scenario's highest cut at x, as a row (intercept, slopes)."""
        cuts = np.empty((len(self.which), 1 + len(x)))
        highest_cuts(self.table, self.which, x, cuts)
        return cuts
