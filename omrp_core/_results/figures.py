"""Figures, in black and grey. They use no pyplot, so they leave a user's backend alone."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._interfaces import InputError
from .._io.disk import write_whole
from .printout import amount, percent, upward

if TYPE_CHECKING:
    from .assessment import Assessment

_FORMATS = ("png", "svg", "pdf")


def figure_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower()[1:]
    if kind not in _FORMATS:
        raise InputError(f"{path} must end in .png, .svg or .pdf", "plot")
    return kind


def saved(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    """The figure, which is also written to the path if there is one."""
    if path is not None:
        figure.savefig(data := io.BytesIO(), format=figure_format(path), dpi=120)
        write_whole(path, data.getvalue())
    return figure


def new_axes(title: str, xlabel: str, ylabel: str, width: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, 3.9), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, parse_math=False, fontsize=11)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def add_legend(figure: Figure, columns: int) -> None:
    legend = figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)


def assessment_figure(result: "Assessment") -> Figure:
    places, label = np.arange(1, result.batches + 1), "batch"
    if result.gamma is not None:
        places, label = (places - 1) * result.gamma + 1, "first scenario of the batch"
    title = f"{result.problem}: {result.batches:,} batches of {result.batch_size:,} scenarios"
    if result.exact:
        title, label = f"{result.problem}: exact, on all {result.samples:,} outcomes", ""
    figure, axes = new_axes(title, label, "optimality gap", 7.5)
    marker = "o" if result.batches <= 200 else ""
    axes.plot(places, result.batch_gaps, marker=marker, ms=3, lw=0.8, c="0.55", label="batch gap")
    axes.axhline(result.gap, c="black", ls="--", lw=1, label=f"estimate, {amount(result.gap)}")
    bound = f"{percent(result.confidence)} bound, {upward(result.upper, 4)}"
    axes.axhline(result.upper, c="black", lw=1.5, label=bound)
    axes.set_ylim(bottom=min(0, result.gap))
    if result.histogram_counts:
        grid = figure.add_gridspec(1, 2)
        axes.set_subplotspec(grid[0])
        figure.set_figwidth(11)
        _draw_outcomes(figure.add_subplot(grid[1]), result)
    add_legend(figure, 6 if result.histogram_counts else 3)
    return figure


def _draw_outcomes(axes: Axes, result: "Assessment") -> None:
    edges, counts = np.array(result.histogram_edges), np.array(result.histogram_counts)
    shares = 100 * counts / counts.sum()
    axes.stairs(shares, edges, fill=True, color="0.8")
    if result.cvar and result.threshold is not None:
        # The bar that holds the threshold is cut there.
        worst = (np.maximum if result.sense == "min" else np.minimum)(edges, result.threshold)
        label = f"the worst {percent(1 - result.cvar)}"
        axes.stairs(shares, worst, fill=True, color="0.4", label=label)
    for name, value, style in (("mean", result.mean_value, ":"), ("CVaR", result.tail_value, "-.")):
        if value is not None:
            axes.axvline(value, c="black", ls=style, label=f"{name}, {amount(value)}")
    axes.set_title("The candidate's outcomes", fontsize=11)
    axes.set(xlabel="cost" if result.sense == "min" else "profit", ylabel="% of the scenarios")
    axes.locator_params("x", nbins=5)
    axes.spines[["top", "right"]].set_visible(False)


def intervals_figure(
    title: str, labels: Sequence[str], panels: Mapping[str, Sequence[Sequence[float | None]]]
) -> Figure:
    """A panel for each quantity, with a row of lower end, estimate and upper end for each label."""
    figure = Figure(figsize=(8.5, min(1.5 + 0.4 * len(labels), 40)), layout="constrained")
    figure.suptitle(title, parse_math=False, fontsize=11)
    places = np.arange(len(labels))
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (name, intervals) in zip(row, panels.items(), strict=True):
        lower, estimate, upper = np.array(intervals, dtype=float).T
        axes.axvline(estimate[0], c="0.55", ls="--", lw=0.8)
        axes.hlines(places, lower, upper, colors="black", lw=1.5)
        axes.plot(estimate, places, "o", c="black", ms=4)
        axes.set_xlabel(name)
        axes.locator_params("x", nbins=5)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_yticks(places, labels, parse_math=False)
    row[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure
