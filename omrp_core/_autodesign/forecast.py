"""What a round measured, and the bound that this predicts for another design.

A forecast only chooses sizes. A wrong one costs time or tightness, never validity.
"""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from attrs import evolve, frozen

from .._diagnostics.batches import all_zero, lacks_variance
from .._interfaces import Array, BatchMeans
from .._interfaces.estimator import student_quantile
from .._interfaces.tolerances import ROUNDING, SOLVER_ACCURACY
from .._procedure.design import Design
from .._procedure.differences import gap_differences
from .._procedure.intervals import candidate_gap, mean_interval, paired_intervals
from .._procedure.job import Job
from .._procedure.sample import Sample
from .._procedure.unit import SolvedBatches
from .advice import rival_gains, unseen

# Bias falls as 1/m on smooth problems and as 1/√m at a tie between optima. This lies between.
_BIAS_RATE = 0.8
# The part of that rate, and the further rate of the standard error, due to a sampler's blocks.
_BLOCK_RATE = 0.15
# The confidence with which a candidate is said to miss a tolerance.
_SURE = 0.999
# Stands for a bias of zero, so that designs can still be ranked by their share of it.
_NO_BIAS = 1e-100
# Batch means are coarse if they take no more values than this.
_FEW_VALUES = 6


@frozen(eq=False)
class Step:
    """A design with all its sizes, and its work in the units of `SAASolver.effort`.

    `candidate_samples` is the size of the sample that is solved for a candidate, if one is.
    """

    design: Design
    size: int
    samples: int
    block: int
    dof: float
    work: float
    solvers: tuple[str, ...]
    candidate_samples: int | None = None

    @property
    def overfit(self) -> float:
        """Up to a factor, how far a batch's optimum and a new candidate are from the optimum."""
        own = self.size**-_BIAS_RATE * (self.size / self.block) ** _BLOCK_RATE
        return float(own + (self.candidate_samples or math.inf) ** -_BIAS_RATE)


@frozen(kw_only=True)
class Measurement:
    """A round's bound, and its parts.

    `bias` is the part of the estimate `gap` that larger samples would remove, and `error` is its
    standard error. The true gap is almost surely above `floor`. `flat` says that the batches all
    agree, and `coarse` that their gaps take only a few values. What is no gap, but an
    interval's width, has no part that lasts.
    """

    upper: float
    value: float
    value_margin: float = 0.0
    gap: float
    error: float
    bias: float = 0.0
    slack: float = 0.0
    floor: float = 0.0
    flat: bool = False
    coarse: bool = False
    is_gap: bool = True

    @classmethod
    def of(
        cls, job: Job, sample: Sample, solved: SolvedBatches | None, *, kept: bool = True
    ) -> Self:
        """Of the candidate with the least bound, or with no solves of the widest difference.

        Unless the candidate is `kept` for the next round, its own gap will shrink like the bias.
        """
        values = sample.values
        if solved is None:
            pairs = paired_intervals(job, sample, bracketed=False)
            widest = max(pairs.values(), key=lambda pair: pair.variance)
            margin, error = widest.upper - widest.mean, math.sqrt(widest.variance)
            found = cls(upper=margin, value=float(values[0].mean()), gap=margin, error=error)
        else:
            found = cls._of_gap(job, sample, solved, kept)
        if len(values) == 1:
            return found
        # An optimal candidate's gaps are all zero, which is no reason to doubt the differences.
        return evolve(found, flat=False, coarse=any_coarse(sample, values[1:] - values[0]))

    @classmethod
    def of_differences(cls, job: Job, sample: Sample, solved: SolvedBatches | None) -> Self:
        """Of the widest interval on a difference, whose whole width is to meet a tolerance."""
        widest = max(paired_intervals(job, sample).values(), key=lambda p: p.upper - p.lower)
        width, design = widest.upper - widest.lower, job.design
        value = mean_interval(design, sample.values[0], design.confidence)
        return evolve(
            cls.of(job, sample, None),
            upper=width,
            gap=width,
            error=width / max(student_quantile(widest.dof, design.confidence), 1),
            value_margin=value.upper - value.mean,
            is_gap=False,
        )

    @classmethod
    def _of_gap(cls, job: Job, sample: Sample, solved: SolvedBatches, kept: bool) -> Self:
        each = [gap_differences(job, sample, solved, i) for i in range(len(sample.values))]
        intervals = [candidate_gap(job, sample, own, i) for i, own in enumerate(each)]
        which = int(np.argmin([interval.upper for interval in intervals]))
        differences, interval, floor = each[which], intervals[which], 0.0
        gap = bias = max(interval.gap, 0.0)
        if kept and (gain := _rival_gain(job, sample, solved, which)) is not None:
            # A batch's solution looks better than the optimum on its own batch by the bias, and
            # is worse on other scenarios by about as much.
            bias, floor = min(max((gap - gain.mean) / 2, 0.0), gap), max(gain.lower, 0.0)
        value = mean_interval(job.design, sample.values[which], job.design.confidence)
        return cls(
            upper=interval.upper,
            value=value.mean,
            value_margin=value.upper - value.mean,
            gap=gap,
            error=math.sqrt(interval.variance),
            bias=bias,
            slack=float(solved.slacks.mean()),
            floor=floor,
            flat=all_zero(sample, solved, differences, which)
            or lacks_variance(job, sample, solved, differences, interval, which),
            coarse=_is_coarse(differences.batch_means - solved.slacks, sample.scales[which]),
        )

    @property
    def value_sizes(self) -> tuple[float, float]:
        """The least and the most that the size of the candidate's value may be."""
        return max(abs(self.value) - self.value_margin, 0.0), abs(self.value) + self.value_margin

    @property
    def real(self) -> float:
        """The estimate of the gap that no design removes."""
        return self.gap - self.bias

    @property
    def lasting(self) -> float:
        """What would be left of the bound after endless work."""
        return self.real if self.is_gap else 0.0


@frozen
class FinishedRound:
    """Its `step` holds the seed and the confidence that it used. `seconds` leaves out start-up."""

    step: Step
    measured: Measurement
    seconds: float
    result: Any
    proves_little: bool


def _rival_gain(job: Job, sample: Sample, solved: SolvedBatches, which: int) -> BatchMeans | None:
    """An interval on what the rival gains, from the blocks outside its own batch."""
    if (gains := rival_gains(job, sample, solved, which)) is None:
        return None
    block = 1 if job.design.sampler.independent else job.design.placed.block
    means = unseen(gains, sample, solved).reshape(-1, block).mean(axis=1)
    if (dof := len(means) - 1) < 2:
        return None
    return BatchMeans.student(means.mean(), means.var() / dof, dof, _SURE)


def any_coarse(sample: Sample, differences: Iterable[Array]) -> bool:
    """Whether most batch means repeat, in some series of differences that is not all zero."""
    scale, means = float(np.abs(sample.values).mean()), sample.batches.means
    return any(own.any() and _is_coarse(means(own), scale) for own in differences)


def _is_coarse(means: Array, scale: float) -> bool:
    """Whether most batch means repeat."""
    ordered = np.sort(means)
    steps = np.diff(ordered) > ROUNDING * scale + SOLVER_ACCURACY * np.ptp(ordered)
    return bool(steps.sum() < min(len(means) // 2, _FEW_VALUES))


def excess(seen: Step, measured: Measurement, step: Step, confidence: float) -> float:
    """By how much the bound of `step` is expected to exceed the real gap."""
    # A bias below the noise cannot be seen, and batches that all agree call for larger ones.
    bias = max(measured.bias, measured.error / 4, _NO_BIAS)
    shrunk = bias * step.overfit / seen.overfit
    # The differences vary less as the batches' solutions near the candidate.
    variance = (measured.real + shrunk) / (measured.real + bias) * seen.samples / step.samples
    error = measured.error * math.sqrt(variance)
    if not step.design.sampler.independent:
        error *= (seen.block / step.block) ** _BLOCK_RATE
    return shrunk + student_quantile(step.dof, confidence) * error
