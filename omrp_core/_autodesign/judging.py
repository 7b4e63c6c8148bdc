"""Judging given candidates with a design that omrp chooses."""

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

from attrs import evolve

from .._interfaces import Candidate
from .._parallel.progress import Advance, progress_bar
from .._procedure.candidates import CandidateLike, make_candidates
from .._procedure.design import CONFIDENCE, DEFAULT_ESTIMATOR
from .._procedure.job import Job
from .._procedure.sample import Sample
from .._procedure.unit import SolvedBatches
from .._results.assessment import Assessment, Stop
from .._results.comparison import Comparison
from .._results.spelling import command_line
from .forecast import Measurement, Step
from .goal import Goal
from .menu import Menu
from .observed import choose_design
from .planner import Planner
from .rounds import Rounds

Result = TypeVar("Result", Assessment, Comparison)

# Judges the candidates by the job's design, and also gives what its result was made from.
Judge = Callable[[Job, Sequence[Candidate], Advance], tuple[Result, Sample, SolvedBatches | None]]


def judge_automatically(
    job: Job,
    goal: Goal,
    given: Sequence[CandidateLike | None],
    judge: Judge[Result],
    solves: bool = True,
    measure: Callable[[Job, Sample, SolvedBatches | None], Measurement] = Measurement.of,
) -> Result:
    """`solves` is false if the judge only evaluates. `measure` gives what is to be made small."""
    if not job.source.is_fresh:
        return _judge_rows(job, goal, given, judge, solves)
    planner = Planner(Menu(job, job.design, len(given), solves), goal)
    first, size = planner.first(), job.design.batch_size or job.design.usual_size
    opening = job.with_design(first.design)
    opening.check(solves=False)
    candidates = functools.cache(lambda: make_candidates(opening, given, size))

    def play(own: Job, step: Step, advance: Advance) -> tuple[Measurement, Result]:
        own.check(solves=solves)
        result, sample, solved = judge(own, candidates(), advance)
        return measure(own, sample, solved), result

    rounds: Rounds = Rounds(planner, play)
    stop: Stop | None = rounds.run(first, prepare=candidates)
    best = rounds.best
    result: Result = best.result
    return evolve(
        result,
        confidence=job.design.confidence,
        seed=job.design.seed,
        options=repeating_options(job.with_design(best.step.design), job.design.confidence),
        stopped_by=stop,
        warnings=(*rounds.stop_warnings(stop), *result.warnings),
        seconds=job.seconds,
    )


def _judge_rows(
    job: Job, goal: Goal, given: Sequence[CandidateLike | None], judge: Judge[Result], solves: bool
) -> Result:
    job, reason = choose_design(job)
    job.check(solves=False)
    design, options = job.design, repeating_options(job)
    with job.workers, progress_bar(job.progress, "Solving batches") as advance:
        timed = job.within(goal.max_seconds and goal.max_seconds / len(design.batches))
        timed.check(solves=solves)
        result = judge(timed, make_candidates(job, given, design.batches.size), advance)[0]
    return evolve(result, options=options, advice=f"{reason} {result.advice or ''}".strip())


def repeating_options(job: Job, stated: float = CONFIDENCE) -> str:
    """The options with which a plain run gives the same numbers, beside those that were given.

    `stated` is the confidence that the caller asked for.
    """
    design = job.design
    is_usual = design.confidence == stated == CONFIDENCE
    return command_line(
        {
            "estimator": None if design.estimator is DEFAULT_ESTIMATOR else design.estimator.name,
            "sampler": job.source.sampler_name(design.sampler),
            "batch_size": design.batch_size,
            "gamma": None if design.gamma is None else design.shift,
            "samples": design.samples,
            "slack": design.slack,
            "interval": None if design.interval == "plain" else design.interval,
            "confidence": None if is_usual else f"{design.confidence:.12g}",
            "rng": design.seed,
        }
    )
