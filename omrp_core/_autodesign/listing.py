"""When listing every outcome is the better way than a sample."""

import math
from collections.abc import Callable
from typing import TypeVar

from attrs import evolve

from .._procedure.design import FEWEST_BATCHES
from .._procedure.exact import SAMPLE_OPTIONS, exact_work, listed_job
from .._procedure.job import Job
from .._procedure.limits import UNITS_A_SECOND
from .._procedure.worth import foresight_work
from .._results.assessment import Assessment
from .._results.comparison import Comparison
from .._results.spelling import flag
from .goal import Goal
from .menu import Menu
from .planner import usual_work

Answer = TypeVar("Answer", Assessment, Comparison)


def listing_is_quicker(
    job: Job, goal: Goal, *, solves: bool = True, foresees: bool = False
) -> bool:
    """Whether the exact answer takes less work than rounds would. See `Menu` for the options.

    It is one large solve, whose effort is less sure than that of many small ones. So it may take
    only as much as one batch of the last round.
    """
    if job.design.given & SAMPLE_OPTIONS or (needed := exact_work(job, solves=solves)) is None:
        return False
    plain = Menu(job, job.design, solves=solves, foresees=foresees).plain()
    budget = usual_work(plain.work if plain else needed)
    budget = min(budget, UNITS_A_SECOND * (goal.max_seconds or math.inf))
    alone = foresight_work(job, job.source.outcome_count or 0) if foresees else 0.0
    return FEWEST_BATCHES * needed + alone <= budget


def judge_listed(job: Job, goal: Goal, judge: Callable[[Job], Answer], asked: bool) -> Answer:
    """The exact answer. Unless the caller `asked` for it, it names the options that repeat it."""
    with job.workers:
        found = judge(listed_job(job).within(goal.max_seconds))
    return found if asked else evolve(found, options=flag("exact"))
