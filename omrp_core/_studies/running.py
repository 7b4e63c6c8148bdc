"""Running the replications that a study's folder does not hold yet."""

import math
import time

import numpy as np

from .._interfaces import Array
from .._parallel.progress import Advance, scaled
from .._parallel.workers import Workers
from .folder import Folder
from .replication import COLUMNS, Experiment

# A task is long enough to repay its file, and short enough that Ctrl-C loses little.
_TASK_SECONDS = 0.4
# A study has at least so many tasks to share out, and at most so many files.
_FEWEST_TASKS, _MOST_TASKS = 8, 2000


def run_replications(
    experiment: Experiment, count: int, folder: Folder | None, workers: Workers, advance: Advance
) -> Array:
    """The records of every replication, by design, whether saved before or computed now."""
    records = np.full((count, len(experiment.designs), len(COLUMNS)), np.nan)

    def run(tasks: list[range], share: float) -> None:
        results = workers.map(experiment, tasks, scaled(advance, share / len(tasks)))
        for numbers, new in zip(tasks, results, strict=True):
            records[numbers.start : numbers.stop] = new
            if folder is not None:
                folder.store(experiment.batch_size, numbers.start, new)

    if folder is not None:
        folder.restore(experiment.batch_size, records)
    missing = np.flatnonzero(np.isnan(records[:, 0, 0]))
    advance(1 - len(missing) / count)
    if len(missing):
        experiment.anticipate(count)
    # The first replication is timed, to size the tasks. Their size changes no number.
    started = time.perf_counter()
    if len(missing):
        run([range(missing[0], missing[0] + 1)], 1 / count)
    if len(rest := missing[1:]):
        most = max(_TASK_SECONDS / (time.perf_counter() - started), len(missing) / _MOST_TASKS)
        step = math.ceil(min(most, count / _FEWEST_TASKS))
        runs = np.split(rest, np.flatnonzero(np.diff(rest) > 1) + 1)
        spans = [range(own[0], own[-1] + 1) for own in runs]
        run(
            [span[i : i + step] for span in spans for i in range(0, len(span), step)],
            len(rest) / count,
        )
    return records
