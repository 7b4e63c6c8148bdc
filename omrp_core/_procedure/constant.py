"""The interval on a value whose batches show no variance.

If every scenario gave the same value, that proves only that other values are rare. So the candidate
is tried where another is likeliest: on every listed outcome, or at the distribution's extremes.
"""

import math

import numpy as np

from .._components.sources.sampled import Sampled
from .._interfaces import Array, BatchMeans, OmrpError
from .._interfaces.tolerances import ROUNDING, SAME_RESULT
from .job import Job
from .sample import evaluate_in_parts


def without_variance(job: Job, point: Array, values: Array) -> BatchMeans | None:
    """The interval, or None if nothing limits the values that were not seen.

    It has no width only if the candidate has its one value at the extremes too.
    """
    count, mean, confidence = len(values), float(values.mean()), job.design.confidence
    if np.ptp(values) > ROUNDING * np.abs(values).mean():  # Each batch holds the same mix.
        return BatchMeans.student(mean, float(values.var()) / (count - 1), count - 1, confidence)
    if (changes := _at_the_extremes(job, point)) is None:
        return None
    changes = np.where(np.abs(changes - mean) > SAME_RESULT * abs(mean), changes - mean, 0)
    trials, dependence = float(count), job.source.dependence
    if dependence:
        trials /= max(dependence.autocorrelation_time, dependence.copies)
    # The largest chance of an event that so many trials may all have missed: the "rule of three".
    chance = -math.expm1(math.log((1 - confidence) / 2) / trials)
    lower, upper = (mean + chance * float(end(changes, initial=0)) for end in (np.min, np.max))
    return BatchMeans(mean, 0.0, max(count - 1, 1), lower, upper)


def _at_the_extremes(job: Job, point: Array) -> Array | None:
    """Observed rows have no known extremes, so those of the problem's distribution stand in."""
    try:
        with np.errstate(all="ignore"):
            for source in (job.source, Sampled(job.model)):
                if (extremes := source.extremes()) is not None:
                    return evaluate_in_parts(job, job.problem, point, extremes)
    except (OmrpError, ArithmeticError, ValueError):
        pass  # A model need not hold that far out.
    return None
