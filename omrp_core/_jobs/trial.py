"""One design on one sample: checked, drawn and solved."""

from collections.abc import Sequence
from typing import Self

from attrs import evolve, frozen

from .._discovery.problems import choose_solver
from .._files.scenarios import dependence_warnings
from .._parallel.workers import Advance
from .._pipeline.candidate import Candidate
from .._pipeline.engine import Request, run_plan
from .._pipeline.layout import Layout
from .._pipeline.outcome import Outcome
from .._pipeline.plan import Plan
from .._pipeline.sampling import Stream
from .design import Design, block_warnings
from .history.rows import overlap_warnings
from .job import Job, Sample


@frozen(eq=False)
class Trial:
    """A design that has passed every check, with its batches."""

    job: Job
    design: Design
    layout: Layout

    @classmethod
    def of(cls, job: Job, design: Design) -> Self:
        if job.history is not None:
            design = evolve(design, samples=len(job.history.first(design.samples).values))
        return cls(job, design, design.layout(job.problem, job.seed))

    def plan(self) -> Plan:
        problem = self.job.problem
        solver = choose_solver(problem, self.design.solver, self.layout.batches.size)
        return Plan(problem, solver, [self.layout])

    def sample(self) -> Sample:
        job, sampler, placed = self.job, self.design.sampler, self.layout.placed
        notes = self.design.size_warnings(self.layout)
        if job.history is None:
            drawn = job.draw(sampler, placed.extent, self.layout.block, Stream.ASSESS)
            notes += [*drawn.warnings, *block_warnings(sampler, self.layout.block)]
            return evolve(drawn, warnings=tuple(notes))
        rows = job.history.first(self.design.samples).values
        notes += dependence_warnings(job.problem.parameters, rows)
        return Sample(rows, "given", warnings=tuple(notes))

    def candidate_warnings(self, candidate: Candidate, sample: Sample) -> list[str]:
        shared = [] if self.job.history is None else overlap_warnings(candidate, sample.values)
        return [*candidate.warnings, *shared]

    def run(self, plan: Plan, candidates: Sequence[Candidate], advance: Advance) -> "Run":
        design, sample = self.design, self.sample()
        request = Request(candidates, design.time_limit, design.allowance, bounds_optimum=True)
        outcome = run_plan(plan, request, sample.values, self.job.workers, advance)
        return Run(self, candidates, sample, outcome)


@frozen(eq=False)
class Run:
    """What a trial found."""

    trial: Trial
    candidates: Sequence[Candidate]
    sample: Sample
    outcome: Outcome
