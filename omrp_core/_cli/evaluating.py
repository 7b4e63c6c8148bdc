"""The command `omrp evaluate`."""

from pathlib import Path
from typing import Any

import click

from .._io.disk import check_writable
from .help import Command
from .options import shared
from .running import run


@click.command("evaluate", cls=Command)
@shared("source candidate")
@click.option(
    "--decisions",
    multiple=True,
    metavar="NAME",
    help="Add these second-stage variables: a name, or a pattern such as 'sell*'. It may be given "
    "again.",
)
@click.option(
    "--scenarios",
    metavar="FILE",
    help="A CSV, workbook, Parquet or .npy file. Each of its rows is evaluated.",
)
@click.option("--exact", is_flag=True, help="Evaluate every scenario that the problem lists.")
@click.option(
    "-n", "--samples", type=int, metavar="N", help="Default: 1000, or all of the file's rows."
)
@shared("sampler rng workers cluster settings cvar risk_weight risk json verbose")
@click.option(
    "--output",
    metavar="FILE",
    help="Write one row a scenario to a .csv file, or save the result to a .json file.",
)
def evaluate_command(output: str | None, **options: Any) -> None:
    """Show a candidate's value and second stage in each scenario."""
    from .._api.evaluate import evaluate

    if output is not None and Path(output).suffix.lower() == ".json":
        check_writable(output, "output")
        run(evaluate, **options).save(output)  # As it is printed, with flags in its warnings.
    else:
        run(evaluate, output=output, keep_rows=options["as_json"], **options)
