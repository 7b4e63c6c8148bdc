"""Filling the template. Jinja escapes every value, so that users' names stay text."""

from importlib import resources
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from ..._interfaces import Sense
from ..._version import __version__
from ..printout import amount, percent
from ..spread import Spread
from .words import basis, findings, money

if TYPE_CHECKING:
    from ..report import Report

# A longer plan leaves out what is zero in it, and in the plan for the mean.
_SHORT_PLAN = 20
# The lowest bar, in percent of the highest. A rare outcome must still be seen.
_LOWEST_BAR = 1.5
# So many labels fit under the chart on a phone, if the numbers are short.
_LABELS, _LABEL_ROOM = 5, 30


def page(report: "Report") -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(amount=amount, percent=percent, visible=_visible)
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    other = report.mean_solution or {}
    plan = [(name, value, other.get(name)) for name, value in report.solution.items()]
    shown = plan if len(plan) <= _SHORT_PLAN else [row for row in plan if any(row[1:])]
    return environment.from_string(template).render(
        report=report,
        money=money(report),
        findings=findings(report),
        plan=shown,
        zeros=len(plan) - len(shown),
        chart=_chart(report.outcomes, report.sense),
        basis=basis(report),
        version=__version__,
    )


def _visible(text: str) -> str:
    """A control character could hide or reorder the text around it, so its code stands for it."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _chart(spread: Spread, sense: Sense) -> dict[str, Any]:
    """The bars and the labels, placed in percent of the chart's width and height."""
    from matplotlib.ticker import MaxNLocator

    low, high, top = spread.edges[0], spread.edges[-1], max(spread.shares)
    width = 100 / len(spread.shares)
    bars = [
        {
            "left": place * width,
            "width": width,
            "height": (height := max(100 * share / top, _LOWEST_BAR)),
            "tail": height * tail / share,
        }
        for place, (share, tail) in enumerate(zip(spread.shares, spread.tail_shares, strict=True))
        if share > 0
    ]
    for count in range(_LABELS, 1, -1):
        ticks = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
        labels = {amount(float(t), 10): 100 * (t - low) / (high - low) for t in ticks}
        labels = {text: place for text, place in labels.items() if 0 <= place <= 100}
        if sum(map(len, labels)) <= _LABEL_ROOM:
            break
    mean = 100 * (spread.mean - low) / (high - low)
    tails = [bar["left"] for bar in bars if bar["tail"]]
    band = (min(tails), 100.0) if sense == "min" else (0.0, max(tails) + width)
    tallest = "over 99" if len(bars) > 1 and top > 0.99 else amount(100 * top, 2)
    return {"bars": bars, "band": band, "labels": labels, "mean": mean, "top": tallest}
