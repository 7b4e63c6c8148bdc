"""What every command on a problem does: load it, call the library, and print the result."""

import logging
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from .._discovery.problems import find_problem, make_problem, option_defaults
from .._discovery.registry import Entry
from .._interfaces.arguments import MAX_WORKERS, integer
from .._parallel.context import LOG
from .._parallel.processes import starting_early
from .._results.record import Record
from .environment import cluster_executor, output_to_stderr
from .wording import note_settings, respelt_result, result_text

R = TypeVar("R", bound=Record)


def find(source: str) -> Entry:
    entry = find_problem(source)
    note_settings(option_defaults(entry))
    return entry


def run(
    function: Callable[..., R],
    source: str,
    settings: dict[str, str],
    cluster: str | None,
    as_json: bool,
    **options: Any,
) -> R:
    given = {name: value for name, value in options.items() if value is not None}
    workers = integer(given.get("workers", 1), "workers", most=MAX_WORKERS)
    progress = sys.stderr.isatty() and not LOG.isEnabledFor(logging.INFO)
    with output_to_stderr(), starting_early(workers - 1) as loaded:
        problem = make_problem(find(source), settings)
        loaded()
        with cluster_executor(cluster) as executor:
            result = function(problem, executor=executor, progress=progress, **given)
    result = respelt_result(result)
    click.echo(result.to_json() if as_json else result_text(result))
    return result
