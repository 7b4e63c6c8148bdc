"""What one sample gave, and the differences of each candidate and scheme in it."""

import numpy as np
from attrs import evolve, frozen

from .._contracts.arrays import Array
from .._contracts.values import Differences
from .differences import spread
from .plan import Plan


@frozen(eq=False)
class Rival:
    """The batch solution nearest the middle of them all, and the share of batches that have it."""

    x: Array
    batch: int
    agreement: float


@frozen(eq=False)
class Outcome:
    """Scenarios and batches are numbered as in the plan. `values` has a row of f a candidate.

    `means` and `totals` are the first candidate's sums of d_ij. Every other series of differences
    is that one plus a row of `offsets`: those of the other candidates, and perhaps last that of a
    candidate whose f is constant. `variances` has a row for each series. `late` counts the
    batches with more slack than was allowed.
    """

    plan: Plan
    scenarios: Array
    values: Array
    scales: list[float]
    offsets: Array
    means: Array
    variances: Array
    totals: Array
    slacks: Array
    rival: Rival
    late: int
    warnings: list[str]

    def differences(self, candidate: int = 0, scheme: int = 0) -> Differences:
        found = self._series(candidate, scheme)
        noise = 1e-13 * self.scales[candidate]
        if found.batch_means.max() <= noise and found.batch_variances.max() <= noise**2:
            none = np.zeros(len(found.batches))
            zeros = np.zeros(len(found.scenario_means))
            return Differences(found.batches, none, none, zeros, found.dof)
        return evolve(found, batch_means=np.maximum(found.batch_means, 0)) if candidate else found

    def optimum_differences(self) -> Differences:
        """The first candidate's mean of f on the whole sample, less each f(x_j, ξ_i)."""
        return self._series(len(self.values), 0)

    def without_slack(self, differences: Differences) -> Differences:
        """These differences of the first scheme, had every solution been proven optimal."""
        slacks = self.slacks[self.plan.places[0]]
        shares = spread(differences.batches, slacks) / self.plan.counts[0]
        return evolve(
            differences,
            batch_means=differences.batch_means - slacks,
            scenario_means=differences.scenario_means - shares,
        )

    def outside_rival(self, series: Array) -> Array:
        """The values of the scenarios that the rival was not fitted to."""
        batch = self.rival.batch
        return np.delete(series, self.plan.batches[batch : batch + 1].indices()[0])

    def all_zero(self, candidate: int = 0) -> bool:
        """Whether no batch of the first scheme has a better solution than this candidate."""
        means, scale = self._series(candidate, 0).batch_means, self.scales[candidate]
        if means.max() > 1e-9 * scale:
            return False
        gains = means - self.slacks[self.plan.places[0]]
        return bool(gains.max() <= 1e-8 * np.ptp(self.values[candidate]) + 1e-12 * scale)

    def _series(self, series: int, scheme: int) -> Differences:
        plan = self.plan
        layout, own, rows = plan.layouts[scheme], plan.places[scheme], plan.rows[scheme]
        means, shares = self.means[own], self.totals[scheme][rows] / plan.counts[scheme]
        if series:
            offset = self.offsets[series - 1][rows]
            means, shares = means + layout.batches.means(offset), shares + offset
        return Differences(layout.batches, means, self.variances[series][own], shares, layout.dof)
