"""Solving and assessing in rounds until the bound is within a tolerance."""

import math
import time
from fractions import Fraction

from attrs import evolve, frozen

from .._contracts import arguments as check
from .._contracts.errors import InputError
from .._contracts.overlap import resolve_gamma
from .._contracts.values import Solution
from .._discovery.problems import choose_solver
from .._output.results import Assessment, Round, SolveResult
from .._parallel.progress import progress_bar
from .._pipeline.saa import solve_sample
from .._pipeline.sampling import Stream, resolve_seed, stream
from .candidate import make_candidate
from .design import BATCHES, Design
from .findings import assessment
from .job import Job
from .trial import Trial

_FIRST_BATCH_SIZE = 40
_FIRST_SAMPLE = 200
# Below this batch size, a round in which no batch beats the candidate does not end the run.
_TRUSTED_ZERO = 500


@frozen
class Goal:
    amount: float
    relative: bool
    max_seconds: float | None

    @classmethod
    def of(cls, tolerance: float | str, max_seconds: float | None) -> "Goal":
        text = str(tolerance).strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(
                f"must be an amount, such as 250, or a percentage, such as 0.5%, not {text!r}",
                "tolerance",
            ) from None
        amount, relative = check.between(amount, "tolerance", 0), text.endswith("%")
        limit = check.seconds(max_seconds, "max_seconds")
        return cls(amount / 100 if relative else amount, relative, limit)

    def excess(self, result: Assessment) -> float:
        """The bound as a multiple of the tolerance."""
        if not self.relative or result.upper == 0:
            return result.upper / self.amount
        return math.inf if result.relative_upper is None else result.relative_upper / self.amount


@frozen
class _Sizes:
    candidate: int
    batch: int
    samples: int

    def grown(self, result: Assessment, excess: float) -> "_Sizes":
        """Grow what limits the bound. Bias falls about as 1/m, and the margin as 1/√n."""
        factor = 2 if excess < 1.7 and result.limited_by != "none" else 4
        if result.limited_by == "candidate":
            return evolve(self, candidate=4 * self.candidate)
        if result.limited_by == "samples":
            return evolve(self, candidate=2 * self.candidate, samples=factor * self.samples)
        batch = factor * self.batch
        return _Sizes(factor * self.candidate, batch, max(self.samples, BATCHES * batch))


class _OutOfTime(Exception):
    pass


def _proves_little(result: Assessment) -> bool:
    return result.limited_by == "none" and result.batch_size < _TRUSTED_ZERO


def solve_to_tolerance(job: Job, design: Design, goal: Goal) -> SolveResult:
    started, problem, seed, gamma = time.perf_counter(), job.problem, job.seed, design.gamma
    batch = design.batch_size or _FIRST_BATCH_SIZE
    first = check.sample_size(design.samples or _FIRST_SAMPLE, problem.dimension)
    sizes = _Sizes(first, batch, BATCHES * batch)
    overlap = None if gamma is None else Fraction(resolve_gamma(gamma, batch), batch)
    rounds: list[tuple[Solution, Assessment, _Sizes]] = []

    def seconds_left() -> float:
        """The first round always finishes: without it there is no interval to give."""
        if goal.max_seconds is None or not rounds:
            return math.inf
        left = goal.max_seconds - (time.perf_counter() - started)
        if left <= 0:
            raise _OutOfTime
        return left

    def play(number: int) -> tuple[Solution, Assessment, _Sizes]:
        # The shares 1/2, 1/6, 1/12, … sum to 1, so all the rounds' intervals hold at once.
        risk = (1 - design.confidence) / (number * (number + 1))
        own = evolve(job, seed=resolve_seed(stream(seed, Stream.ROUND, number)))
        limit = min(design.time_limit or math.inf, seconds_left())
        sized = evolve(design, samples=sizes.samples, batch_size=sizes.batch, gamma=overlap)
        sized = evolve(sized, confidence=1 - risk, time_limit=limit if limit < math.inf else None)
        trial = Trial.of(own, sized)
        count = check.sample_size(sizes.candidate, problem.dimension)
        with progress_bar(job.progress, f"Round {number}") as advance:
            scenarios = own.draw(design.sampler, count, count, Stream.SOLVE).values
            engine = choose_solver(problem, design.solver, count)
            found = solve_sample(problem, engine, scenarios, None, sized.time_limit)

            def watch(amount: float) -> None:
                seconds_left()
                advance(amount)

            result = assessment(trial.run(trial.plan(), [make_candidate(problem, found.x)], watch))
        return found, result, sizes

    stopped = None
    while True:
        try:
            rounds.append(play(len(rounds) + 1))
        except _OutOfTime:
            stopped = f"The time of {goal.max_seconds:g} s ran out before the tolerance was met."
            break
        except InputError as error:
            if not rounds or error.option != "samples":
                raise
            stopped = (
                f"The tolerance was not met, and the next round is too large: {error.message}."
            )
            break
        result = rounds[-1][1]
        if goal.excess(result) <= 1 and not _proves_little(result):
            break
        sizes = sizes.grown(result, goal.excess(result))

    best = rounds[-1]
    if stopped:
        best = min(reversed(rounds), key=lambda r: (_proves_little(r[1]), goal.excess(r[1])))
    found, result, used = best
    return SolveResult(
        problem=problem.name,
        sense=problem.sense,
        solution=result.candidate,
        value=found.value,
        bound=found.bound,
        samples=used.candidate,
        solver=result.solver,
        seed=seed,
        warnings=(*([stopped] if stopped else []), *result.warnings),
        seconds=time.perf_counter() - started,
        assessment=result,
        confidence=design.confidence,
        rounds=len(rounds),
        met=stopped is None,
        history=tuple(
            Round(s.candidate, a.batch_size, a.samples, a.confidence, a.upper, a.limited_by)
            for _, a, s in rounds
        ),
    )
