"""One sample, from the candidate's values to each scheme's differences."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from .._contracts.arrays import Array
from .._contracts.batches import Batches, uncut_block, union
from .._contracts.errors import ComputationError
from .._contracts.interfaces import Estimator, Problem, SAASolver
from .._contracts.values import Differences, Interval
from .._parallel.progress import scaled
from .._parallel.workers import Advance, Workers, no_progress
from .._pipeline.candidate import Candidate
from .._pipeline.layout import Layout
from .differences import Unit, coincide, most_central, solve_unit
from .evaluation import evaluate, naming_scenarios


class Plan:
    """The batches of some schemes of one batch size, each distinct batch once, cut into units.

    The units depend on the job alone, so the numbers do not depend on the workers.
    """

    def __init__(self, problem: Problem, solver: SAASolver, layouts: Sequence[Layout]) -> None:
        self.layouts = layouts
        placed, self.places = union([layout.placed for layout in layouts])
        self.samples, self.block = placed.extent, uncut_block(placed)
        only = layouts[0].held, layouts[0].batches
        self.held, self.batches = only if len(layouts) == 1 else placed.compact()
        self.uses = np.array([np.bincount(own, minlength=len(placed)) for own in self.places])
        self.counts = [layout.batches.counts() for layout in layouts]
        self.rows = [
            slice(None) if len(own.held) == len(self.held) else np.searchsorted(self.held, own.held)
            for own in layouts
        ]
        self.parts = _even_parts(len(placed), max(1, solver.unit_size(problem, self.batches)))
        self.units = [self._unit(part) for part in self.parts]

    def _unit(self, part: slice) -> tuple[Array | slice, Batches]:
        if len(self.parts) == 1:
            return slice(None), self.batches
        rows, batches = self.batches[part].compact()
        unbroken = rows[-1] - rows[0] + 1 == len(rows)
        return slice(rows[0], rows[-1] + 1) if unbroken else rows, batches


def _even_parts(count: int, most: int) -> list[slice]:
    parts = -(-count // most)
    return [slice(count * i // parts, count * (i + 1) // parts) for i in range(parts)]


@frozen(eq=False)
class Outcome:
    """What a sample gave. Scenarios and batches are numbered as in the plan.

    `rival` is the batch solution nearest the middle of them all, and `rival_batch` its batch.
    `agreement` is the share of the batches that have that same solution.
    """

    scenarios: Array
    candidate_values: Array
    scale: float
    differences: list[Differences]
    slacks: Array
    rival: Array
    rival_batch: int
    agreement: float
    all_zero: bool
    warnings: list[str]


def _evaluate_part(job: tuple[Problem, Array], scenarios: Array, advance: Advance) -> Array:
    values = evaluate(*job, scenarios)
    advance(1)
    return values


def evaluate_all(
    problem: Problem,
    x: Array,
    scenarios: Array,
    pieces: int,
    workers: Workers,
    advance: Advance = no_progress,
) -> Array:
    if pieces == 1 and workers.is_local:
        return _evaluate_part((problem, x), scenarios, advance)
    tasks = [scenarios[part] for part in _even_parts(len(scenarios), -(-len(scenarios) // pieces))]
    parts = workers.map(_evaluate_part, (problem, x), tasks, scaled(advance, 1 / len(tasks)))
    return np.concatenate(list(parts))


def run_plan(
    problem: Problem,
    solver: SAASolver,
    candidate: Candidate,
    plan: Plan,
    sample: Array,
    time_limit: float | None,
    workers: Workers,
    advance: Advance = no_progress,
) -> Outcome:
    scenarios = sample if len(sample) == len(plan.held) else sample[plan.held]
    # A plugin that wrote into these would spoil the batches that share them.
    scenarios = scenarios.view()
    scenarios.flags.writeable = False
    with naming_scenarios(problem, sample, ", at the candidate"):
        pieces = len(plan.parts)
        values = evaluate_all(
            problem, candidate.x, scenarios, pieces, workers, scaled(advance, 0.1)
        )
    scale = float(np.abs(values).sum()) / len(values)
    # A large constant in f must not hide a wrong solver, so the spread of f limits this too.
    spread = float(values.max() - values.min())
    tolerance = min(1e-6 * scale, 1e-3 * spread + 1e-9 * scale + 1e-6) + 1e-9
    if candidate.rounded:
        tolerance = 1e-4 * scale + 1e-9
    units = [
        Unit(scenarios[rows], values[rows], own, plan.uses[:, part], scale, tolerance, time_limit)
        for part, (rows, own) in zip(plan.parts, plan.units, strict=True)
    ]
    means, variances, slacks = np.empty((3, len(plan.batches)))
    totals = np.zeros((len(plan.layouts), len(scenarios)))
    centres, warnings = [], []
    with naming_scenarios(problem, sample, ", while solving a batch"):
        tallies = workers.map(solve_unit, (problem, solver), units, scaled(advance, 0.9 / pieces))
        for tally, part, (rows, _) in zip(tallies, plan.parts, plan.units, strict=True):
            means[part], variances[part], slacks[part] = tally.means, tally.variances, tally.slacks
            totals[:, rows] += tally.totals
            centres.append((part.start + tally.central[0], *tally.central[1:]))
            warnings += tally.warnings
    noise, largest = 1e-13 * scale, means.max()
    all_zero = bool(
        largest <= 1e-9 * scale and (means - slacks).max() <= 1e-8 * spread + 10 * noise
    )
    if largest <= noise and variances.max() <= noise**2:
        means[:] = variances[:] = totals[:] = 0
    differences = [
        Differences(layout.batches, means[own], variances[own], total[rows] / counts, layout.dof)
        for layout, own, total, rows, counts in zip(
            plan.layouts, plan.places, totals, plan.rows, plan.counts, strict=True
        )
    ]
    batch, rival, _ = centres[most_central(np.array([x for _, x, _ in centres]))]
    agreement = sum(count for _, x, count in centres if x is rival or coincide(x, rival)) / len(
        means
    )
    if slacks.max() > 1e-7 * scale + 1e-12:
        warnings.append(_slack_warning(slacks, scale, time_limit))
    return Outcome(
        scenarios, values, scale, differences, slacks, rival, batch, agreement, all_zero, warnings
    )


def _slack_warning(slacks: Array, scale: float, time_limit: float | None) -> str:
    doubt = "" if time_limit else " No time limit was set, so test the solver with `omrp check`."
    return (
        f"The solver did not prove {(slacks > 1e-7 * scale).sum():,} of {len(slacks):,} batches "
        f"optimal. Its slack added {slacks.mean():.6g} to the mean batch gap, which keeps the "
        f"interval valid.{doubt}"
    )


def checked_interval(estimator: Estimator, differences: Differences, confidence: float) -> Interval:
    found = estimator.interval(differences, confidence)
    if not all(map(math.isfinite, (found.gap, found.variance, found.dof, found.upper))):
        raise ComputationError(
            f"estimator {estimator.name} gave no finite interval ({found}); "
            "use more samples for this batch size, or rescale f"
        )
    return found
