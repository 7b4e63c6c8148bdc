"""What the listed outcomes that a sample never drew would have shown.

An outcome is put into some of the drawn scenarios, in place of their own values. The candidates are
evaluated there, and for the most striking outcomes a small batch is solved that holds them.
"""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from .._components.schemes import Nonoverlapping
from .._interfaces import Array, Listing, ScenarioError
from .._interfaces.evaluation import naming_scenarios
from .._parallel.context import LOG
from .._statistics.hashing import row_hashes
from .design import BATCH_SIZE
from .differences import gap_differences, optimum_differences
from .job import Job
from .sample import Sample, Undrawn, evaluate_in_parts
from .solving import solve_batches

# An outcome is put into up to so many scenarios, as its effect may depend on the other parameters.
_COPIES = 20
# The extra evaluations are half of the sample's, within these limits.
_FEWEST_EVALUATIONS, _MOST_EVALUATIONS = 100, 10_000
# The extra solves are a tenth of the sample's, within these limits.
_FEWEST_SOLVES, _MOST_SOLVES = 2, 8
# An outcome that is due so many times is missed once in 500 million samples.
_SURELY_DRAWN = 20
# A rarer outcome is the far tail of a binomial or the like, which no model is meant to plan for.
_NEGLIGIBLE = 1e-12
# A listed value and a drawn one that agree to so many digits are the same.
_DIGITS = 12

# An outcome's distance from the drawn ones, its probability, its columns and its values in them.
_Outcome = tuple[float, float, Array, Array]


def with_undrawn(job: Job, sample: Sample, *, solves: bool = True) -> Sample:
    """The sample with its `undrawn` outcomes. `solves` says that its gaps are to be bounded."""
    count = len(sample.scenarios)
    budget = min(max(count // 2, _FEWEST_EVALUATIONS), _MOST_EVALUATIONS)
    found = (_undrawn(listing, sample.scenarios, budget) for listing in job.source.listings(budget))
    outcomes = sorted((one for own in found for one in own), key=lambda one: -one[0])[:budget]
    if not outcomes:
        return sample
    LOG.info("Trying %d listed outcome(s) that were never drawn.", len(outcomes))
    distances, chances, columns, rows = zip(*outcomes, strict=True)
    is_whole = len(columns[0]) == sample.scenarios.shape[1]
    copies = 1 if is_whole else min(_COPIES, budget // len(outcomes), count)
    planted = np.repeat(sample.scenarios[None, :copies], len(outcomes), axis=0)
    for scenarios, own, row in zip(planted, columns, rows, strict=True):
        scenarios[:, own] = row
    flat = planted.reshape(-1, planted.shape[2])
    try:
        with naming_scenarios(job.model, sample.scenarios):
            values = np.array([evaluate_in_parts(job, job.problem, x, flat) for x in sample.points])
    except ScenarioError as error:
        return evolve(sample, undrawn=evolve(sample.undrawn, failure=error.message))
    undrawn = Undrawn(
        outcomes=list(zip(columns, rows, strict=True)),
        chances=np.array(chances),
        values=values.reshape(len(values), len(outcomes), copies),
        slopes=np.zeros((len(values) + 1, len(outcomes))),
    )
    if solves:
        undrawn = _with_slopes(job, sample, undrawn, planted, np.array(distances) > 1)
    return evolve(sample, undrawn=undrawn)


def _undrawn(listing: Listing, scenarios: Array, most: int) -> Iterator[_Outcome]:
    """The `most` that lie farthest out. A distance of 1 is the edge of the drawn values."""
    weights = listing.weights
    doubtful = np.flatnonzero((weights > _NEGLIGIBLE) & (weights * len(scenarios) < _SURELY_DRAWN))
    if not len(doubtful):
        return
    drawn = scenarios[:, listing.columns]
    seen = np.isin(row_hashes(listing.rows[doubtful], _DIGITS), row_hashes(drawn, _DIGITS))
    rows, weights = listing.rows[doubtful[~seen]], weights[doubtful[~seen]]
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    beyond = np.maximum(low - rows, rows - high)
    # Any other value is infinitely far from those of a column that never varied.
    distances = np.divide(beyond, high - low, np.where(beyond > 0, np.inf, -1), where=high > low)
    distances = 1 + distances.max(axis=1)
    for i in np.argsort(-distances, kind="stable")[:most]:
        yield distances[i], weights[i], listing.columns, rows[i]


def _with_slopes(
    job: Job, sample: Sample, undrawn: Undrawn, planted: Array, outlying: Array
) -> Undrawn:
    """Find what an outcome adds to the gaps, by solving a batch with it and without it.

    A gap is convex in the outcome's probability. So the slope up to the outcome's share of that
    batch is no less than the slope up to its own, smaller probability.
    """
    pairs = zip(sample.values, undrawn.values, strict=True)
    effects = sum(undrawn.beyond(own, new) + undrawn.beyond(-own, -new) for own, new in pairs)
    effects = np.asarray(effects)
    most = min(max(len(sample.batches) // 10, _FEWEST_SOLVES), _MOST_SOLVES)
    # An outcome that leaves the candidates' costs alone may still be a gain that they miss.
    is_striking = (effects > 0) | outlying | (len(effects) <= most)
    ranked = np.argsort(-effects, kind="stable")
    if not len(tried := ranked[is_striking[ranked]][:most]):
        return undrawn
    size = min(sample.batches.size, BATCH_SIZE)
    copies = max(1, min(planted.shape[1], size // 2))
    scenarios = np.repeat(sample.scenarios[None, :size], 1 + len(tried), axis=0)
    values = np.repeat(sample.values[:, None, :size], 1 + len(tried), axis=1)
    scenarios[1:, :copies], values[:, 1:, :copies] = (
        planted[tried, :copies],
        undrawn.values[:, tried, :copies],
    )
    scenarios, values = scenarios.reshape(-1, planted.shape[2]), values.reshape(len(values), -1)
    design = evolve(job.design, batch_size=None, batch_exponent=None, gamma=None, solver=job.solver)
    job = job.with_design(evolve(design, scheme=Nonoverlapping(size), samples=len(scenarios)))
    trial = Sample(
        scenarios, job.design.batches, sample.points, values, values, None, sample.rounded
    )
    solved = solve_batches(job, trial)
    each = [gap_differences(job, trial, solved, which) for which in range(len(values))]
    gaps = np.array([d.batch_means for d in (*each, optimum_differences(job, trial, solved))])
    slopes = np.zeros_like(undrawn.slopes)
    slopes[:, tried] = (gaps[:, 1:] - gaps[:, :1]) * size / copies
    # The outcomes that were not solved are taken to add as much for each unit of their effect.
    scale = effects.sum() / effects[tried].sum() if effects.any() else 1
    return evolve(undrawn, slopes=slopes, scale=float(scale))
