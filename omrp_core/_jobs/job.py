"""What every job starts from: the problem, the source of its scenarios, and its candidates."""

import time
from collections.abc import Sequence
from typing import Self

from attrs import field, frozen

from .._contracts.arrays import Array
from .._contracts.errors import InputError
from .._contracts.interfaces import Problem, Sampler
from .._contracts.values import student_quantile
from .._discovery.problems import checked_problem, choose_solver
from .._files.scenarios import ScenariosLike
from .._parallel.workers import Workers
from .._pipeline.candidate import Candidate
from .._pipeline.saa import solve_sample
from .._pipeline.sampling import Seed, Stream, draw, resolve_seed, stream
from .candidate import CandidateLike, make_candidate
from .design import Design
from .history.dependence import Dependence
from .history.rows import Rows, read_rows
from .mean import check_mean_scenario, mean_scenario


@frozen(eq=False)
class Sample:
    """Scenarios, the name of their source, and the uniforms behind them if there are any."""

    values: Array
    source: str
    uniforms: Array | None = None
    warnings: tuple[str, ...] = ()
    dependence: Dependence | None = None


@frozen(eq=False)
class Job:
    """What stays the same whichever designs are tried. Its work runs within `with job.workers`.

    `labels` name the candidates, if there are several.
    """

    problem: Problem
    seed: int
    workers: Workers
    progress: bool = False
    rows: Rows | None = None
    labels: tuple[str, ...] = ()
    started: float = field(factory=time.perf_counter)

    @classmethod
    def of(
        cls,
        problem: Problem,
        design: Design,
        rng: Seed,
        workers: Workers,
        progress: bool,
        scenarios: ScenariosLike | None = None,
    ) -> Self:
        problem, seed = checked_problem(problem), resolve_seed(rng)
        rows = None if scenarios is None else read_rows(problem, scenarios, design.sampler)
        student_quantile(1.0, 0.5)  # Loads SciPy now, so that reported times hold no start-up.
        return cls(problem, seed, workers, progress, rows)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def history(self) -> Rows | None:
        """The given rows, if they are the sample. Weighted rows are a distribution instead."""
        return self.rows if self.rows is not None and self.rows.weights is None else None

    @property
    def warnings(self) -> list[str]:
        """What the problem, the given rows and the solvers have had to say so far."""
        rows = () if self.rows is None else self.rows.warnings
        return [*self.problem.warnings, *rows, *self.workers.warnings]

    def draw(self, sampler: Sampler, count: int, block: int, *key: int) -> Sample:
        """Fresh scenarios from the stream `key`."""
        rng = stream(self.seed, *key)
        if self.rows is None:
            values, uniforms = draw(self.problem, sampler, count, block, rng)
            return Sample(values, sampler.name, uniforms)
        drawn = self.rows.drawn(count, rng)
        return Sample(drawn.values, "given", warnings=drawn.warnings)

    def candidates(
        self, given: Sequence[CandidateLike | None], design: Design, size: int
    ) -> list[Candidate]:
        """The checked candidates. None is the problem's own, or else solves `size` scenarios."""
        own = [self.problem.candidate if one is None else one for one in given]
        # Reading comes first, so that a mistake in any of them is found before a solve.
        read = [self._read(one, place) for place, one in enumerate(own)]
        return [
            found or (self._sampled(design, size) if one is None else self._for_the_mean(design))
            for one, found in zip(own, read, strict=True)
        ]

    def _read(self, given: CandidateLike | None, place: int) -> Candidate | None:
        """The candidate, unless it needs a solve."""
        if isinstance(given, str) and given.strip().lower() == "mean":
            check_mean_scenario(self.problem)
            return None
        try:
            return None if given is None else make_candidate(self.problem, given)
        except InputError as error:
            if not self.labels or error.message.startswith(self.labels[place]):
                raise
            raise InputError(f"{self.labels[place]}: {error.message}", error.option) from None

    def _for_the_mean(self, design: Design) -> Candidate:
        rows = self.rows if self.history is None else self.history.first(design.samples)
        mean, notes = mean_scenario(self.problem, rows)
        solver = choose_solver(self.problem, design.solver, 1)
        found = solve_sample(self.problem, solver, mean[None], None, design.time_limit)
        return make_candidate(self.problem, found.x, *notes, *found.warnings)

    def _sampled(self, design: Design, size: int) -> Candidate:
        problem, rng = self.problem, stream(self.seed, Stream.SOLVE)
        try:
            scenarios, _ = draw(problem, design.sampler, size, size, rng)
        except InputError as error:
            if error.option != "scenarios":
                raise
            raise InputError(
                f"{problem.name} has no distribution to make one from; give a candidate and "
                "scenarios",
                "candidate",
            ) from None
        solver = choose_solver(problem, design.solver, size)
        found = solve_sample(problem, solver, scenarios, None, design.time_limit)
        note = (
            f"No candidate was given, so this one solves a separate sample of {size:,} scenarios."
        )
        return make_candidate(problem, found.x, note)
