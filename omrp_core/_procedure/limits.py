"""The limits on a job's work and on the size of one solve."""

from .._discovery.problems import choose_solver
from .._interfaces import Batches, InputError, Problem, SAASolver
from .._interfaces.arguments import sample_size

# In the units of `SAASolver.effort`, so about a day of one core.
MAX_WORK = 10**11
UNITS_A_SECOND = 10**6


def work(
    problem: Problem, solver: SAASolver, batches: Batches, time_limit: float | None = None
) -> float:
    """The solver's effort, or one unit for each scenario of each batch if that is more."""
    effort = solver.effort(problem, batches)
    if time_limit is not None:
        effort = min(effort, UNITS_A_SECOND * time_limit * len(batches))
    return max(effort, float(len(batches) * batches.size))


def solvable_size(problem: Problem, solver: SAASolver | str | None, size: int) -> int:
    """`size`, or as many scenarios as the solver of such a sample can hold, if that is fewer."""
    return min(size, choose_solver(problem, solver, size).largest_sample(problem) or size)


def check_sample(problem: Problem, solver: SAASolver | str | None, samples: int) -> int:
    """The size of a sample that is to be solved, if it is within the limits."""
    count = sample_size(samples, problem.dimension)
    _check_size(problem, choose_solver(problem, solver, count), count, "samples")
    return count


def _check_size(problem: Problem, solver: SAASolver, size: int, option: str) -> None:
    most = solver.largest_sample(problem)
    if most is not None and size > most:
        raise InputError(
            f"{size:,} scenarios of {problem.name} in one solve are past the memory limit of "
            f"solver {solver.name}; at most {most:,} would fit",
            option,
        )


def check_work(
    problem: Problem, solver: SAASolver, batches: Batches, time_limit: float | None
) -> None:
    _check_size(problem, solver, batches.size, "batch_size")
    needed = work(problem, solver, batches, time_limit)
    if needed <= MAX_WORK:
        return
    size, samples = batches.size, batches.extent

    def fits(count: int, size: int, shift: int) -> bool:
        windows = Batches.windows(range(0, count * shift, shift), size)
        return work(problem, solver, windows, time_limit) <= MAX_WORK

    shift = max(1, size // 4)
    if not fits((samples - size) // shift + 1, size, shift):
        # A sample of 10m with γ = m/4 has 37 batches.
        while size > 4 and not fits(37, size, size // 4):
            size = size // 8 * 4
        samples, shift = 10 * size, max(1, size // 4)
    raise InputError(
        f"{len(batches):,} batches of {batches.size:,} scenarios need about {needed:.1e} units of "
        f"work, past the limit of {MAX_WORK:.0e}; {samples:,} samples with a batch size of "
        f"{size:,} and a gamma of {shift:,} would fit"
    )
