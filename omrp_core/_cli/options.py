"""The options that the commands share. Each has the name of the library's argument."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from .environment import logging_to_stderr

F = TypeVar("F", bound=Callable[..., Any])


def _settings(context: click.Context, option: click.Parameter, pairs: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not name or not equals:
            raise click.BadParameter(f"{pair!r} must be NAME=VALUE, such as price=20")
        for earlier, own in found.items():
            if earlier.replace("-", "_") == name.replace("-", "_") and own != value:
                raise click.BadParameter(f"{name} is set twice, to {own} and to {value}")
        found[name] = value
    return found


def _level(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} must be a number, such as 0.95 or 95%") from None


def _sizes(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} must be whole numbers, such as 100,200") from None


_OPTIONS = {
    "source": click.argument("source", metavar="PROBLEM"),
    "candidate": click.option(
        "--candidate",
        metavar="VALUES|FILE",
        help="Such as 1,2,3 or a=1,b=2, a file, or mean for the mean scenario's solution. "
        "Default: the problem's own, or else the solution of a separate sample.",
    ),
    "candidates": click.option(
        "--candidate",
        "candidates",
        multiple=True,
        metavar="VALUES|FILE",
        help="Such as 1,2,3 or a=1,b=2, a file, or mean. Give it once for each candidate. The "
        "differences are from the first.",
    ),
    "exact": click.option(
        "--exact", is_flag=True, help="Use every listed outcome, or every row of --scenarios."
    ),
    "auto": click.option(
        "--auto", is_flag=True, help="Choose the options that are not given, for a tight bound."
    ),
    "max_seconds": click.option(
        "--max-seconds", type=float, metavar="SECONDS", help="As --auto, for about this long."
    ),
    "plot": click.option(
        "--plot", metavar="FILE", help="Draw the result to a .png, .svg or .pdf file."
    ),
    "output": click.option("--output", metavar="FILE", help="Save the result as JSON."),
    "batch_size": click.option(
        "-m", "--batch-size", type=int, metavar="M", help="Default: 100, or n/30 if n is known."
    ),
    "batch_sizes": click.option(
        "-m", "--batch-size", callback=_sizes, metavar="M,…", help="Batch sizes. Default: 100."
    ),
    "first_batch_size": click.option(
        "-m", "--batch-size", type=int, metavar="M", help="That of the first round. Default: 40."
    ),
    "batch_exponent": click.option(
        "--batch-exponent", type=float, metavar="R", help="Set the batch size to floor(n^R)."
    ),
    "samples": click.option("-n", "--samples", type=int, metavar="N", help="Default: 30m."),
    "solve_samples": click.option(
        "-n", "--samples", type=int, metavar="N", help="Scenarios to solve. Default: 1000."
    ),
    "gamma": click.option(
        "--gamma",
        metavar="SHIFT",
        help="Scenarios between batch starts, or a fraction of m such as 1/3. Default: 1/4.",
    ),
    "gammas": click.option(
        "--gamma",
        callback=lambda context, option, text: None if text is None else text.split(","),
        metavar="SHIFT,…",
        help="Counts, or fractions of m. Default: 1/1,1/2,1/4.",
    ),
    "scenarios": click.option(
        "--scenarios",
        metavar="FILE",
        help="A CSV, workbook, Parquet or .npy file whose rows are the sample.",
    ),
    "confidence": click.option("--confidence", type=_level, metavar="LEVEL", help="Default: 0.9."),
    "interval": click.option(
        "--interval",
        metavar="plain|robust",
        help="robust widens for a long tail and for dependent rows. Default: plain, or robust "
        "where omrp chooses the design.",
    ),
    "scheme": click.option("--scheme", metavar="NAME", help="Default: variable."),
    "sampler": click.option("--sampler", metavar="NAME", help="Default: iid."),
    "solver": click.option("--solver", metavar="NAME", help="Default: the fastest exact one."),
    "estimator": click.option("--estimator", metavar="NAME", help="Default: omrp."),
    "bags": click.option(
        "--bags", type=int, metavar="B", help="For bagging. Default: 500 or more."
    ),
    "settings": click.option(
        "--set",
        "settings",
        multiple=True,
        callback=_settings,
        metavar="NAME=VALUE",
        help="An option of the problem. `omrp describe` lists them.",
    ),
    "cvar": click.option(
        "--cvar",
        type=_level,
        metavar="LEVEL",
        help="Judge by the CVaR: at 0.95, the mean of the worst 5% of the outcomes.",
    ),
    "risk_weight": click.option(
        "--risk-weight",
        type=_level,
        metavar="W",
        help="The objective is (1 − W) · mean + W · CVaR. Default: 1.",
    ),
    "risk": click.option(
        "--risk", metavar="NAME", help="Judge by this risk measure, or by one in file.py:name."
    ),
    "rng": click.option(
        "--seed", "rng", type=int, metavar="SEED", help="Default: fresh, and reported."
    ),
    "time_limit": click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="For each batch. The interval stays valid.",
    ),
    "slack": click.option(
        "--slack",
        metavar="SHARE",
        help="A batch's solve may stop this share of its gap short, which is added to the bound. "
        "0 is exact. Default: at most 1%.",
    ),
    "workers": click.option(
        "--workers", type=int, metavar="N", help="Local processes. Default: 1."
    ),
    "cluster": click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler."),
    "verbose": click.option(
        "-v",
        "--verbose",
        count=True,
        expose_value=False,
        callback=lambda context, option, count: context.with_resource(logging_to_stderr(count)),
        help="Log each solve's route, bounds and fallbacks. Twice, every iteration.",
    ),
    "json": click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
}


def shared(*names: str) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for name in reversed(" ".join(names).split()):
            command = _OPTIONS[name](command)
        return command

    return decorate
