"""The design for given rows. They allow no pilot, so it is chosen from the rows alone."""

from ..._components.bagging import Bagging
from ..._discovery.problems import choose_solver
from ..design import Design
from ..history.dependence import Dependence
from ..job import Job
from ..trial import Trial

# Above this, long windows are nearly as tight as bags, for a sixtieth of the work.
_MOST_BAGGED_ROWS = 2000
_MOST_BAGGING_EFFORT = 600e6
_LONG_ENOUGH = 10_000


def choose_design(job: Job, design: Design) -> tuple[Design, str]:
    """The design, and a sentence that says why."""
    assert job.history is not None
    rows = job.history.first(design.samples)
    count, dependence = len(rows.values), rows.dependence
    if dependence is None:
        facts = f"The {count:,} rows are too few to test, and were taken as independent"
    else:
        facts = (
            dependence.describe() if dependence.found else f"The {count:,} rows look independent"
        )
    dependence = dependence or Dependence()
    if design.estimator.needs_independent_rows:
        return design, f"{facts}, and {design.estimator.name} sets its own batches."
    if not dependence.found and design.fixed.isdisjoint({"estimator", "scheme", "gamma"}):
        bagged = design.choosing(estimator=Bagging())
        if count <= _MOST_BAGGED_ROWS and _is_affordable(job, bagged):
            return bagged, f"{facts}, so bagging was chosen: it has the least bias on few rows."
        facts += " but are too much work to bag"
    if not isinstance(design.scheme, str | None):
        return design, f"{facts}, and the scheme fixes the batches."
    if design.batch_exponent is None:
        design = design.choosing(batch_size=_window(job, design, count, dependence))
    if design.scheme is None and design.estimator.name == "omrp":
        design = design.choosing(gamma=max(1, design.choosing(samples=count).sizes()[1] // 10))
    if not design.fixed.isdisjoint({"batch_size", "batch_exponent"}):
        return design, f"{facts}, so the batches are windows of the given size."
    return design, f"{facts}, so long windows of consecutive rows were chosen."


def _is_affordable(job: Job, design: Design) -> bool:
    batches = Trial.of(job, design).layout.batches
    solver = choose_solver(job.problem, design.solver, batches.size)
    fits = batches.size <= (solver.largest_sample(job.problem) or batches.size)
    return fits and solver.effort(job.problem, batches) <= _MOST_BAGGING_EFFORT


def _window(job: Job, design: Design, count: int, dependence: Dependence) -> int:
    """A quarter of the rows, or up to a third to hold a whole season."""
    size = max(1, min(count // 4, max(_LONG_ENOUGH, 4 * dependence.window)))
    if dependence.season and dependence.season[1] <= 0.35 * count:
        size = max(size, round(dependence.season[1]))
    solver = choose_solver(job.problem, design.solver, size)
    return min(size, solver.largest_sample(job.problem) or size)
