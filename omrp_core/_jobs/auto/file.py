"""The design for given rows. They allow no pilot, so it is chosen from the rows alone."""

from ..design import Design
from ..job import Job


def choose_design(job: Job, design: Design) -> tuple[Design, str]:
    """The design, and a sentence that says why."""
    assert job.history is not None
    if design.scheme is not None or design.batch_exponent is not None:
        return design, "The options fix the batches."
    size = design.batch_size or max(1, len(job.history.first(design.samples).values) // 4)
    chosen = design.choosing(batch_size=size)
    if design.fixed.isdisjoint({"estimator"}):
        chosen = chosen.choosing(gamma=max(1, size // 10))
    return chosen, "The rows are cut into long, overlapping windows, which have little bias."
