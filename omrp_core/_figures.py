"""Figures, in black and grey. They use no pyplot, so they leave a user's backend alone."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._errors import InputError
from ._files.disk import write_whole
from ._report import amount, percent, upward
from ._results import Assessment
from ._schemes import variance_ratio
from ._study.results import Study

_FORMATS = ("png", "svg", "pdf")
_MARKERS = "os^Dv<>Ph"
_FILLS = ("black", "white", "0.6")


def figure_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower()[1:]
    if kind not in _FORMATS:
        raise InputError(f"{path} must end in .png, .svg or .pdf", "plot")
    return kind


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=figure_format(path), dpi=120)
    write_whole(path, data.getvalue())


def _axes(title: str, xlabel: str, ylabel: str, width: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, 3.9), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, parse_math=False, fontsize=11)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend(figure: Figure, columns: int) -> None:
    legend = figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set_parse_math(False)


def assessment_figure(result: Assessment) -> Figure:
    places, label = np.arange(1, result.batches + 1), "batch"
    if result.gamma is not None:
        places, label = (places - 1) * result.gamma + 1, "first scenario of the batch"
    title = f"{result.problem}: {result.batches:,} batches of {result.batch_size:,} scenarios"
    figure, axes = _axes(title, label, "optimality gap", 7.5)
    marker = "o" if result.batches <= 200 else ""
    axes.plot(places, result.batch_gaps, marker=marker, ms=3, lw=0.8, c="0.55", label="batch gap")
    axes.axhline(result.gap, c="black", ls="--", lw=1, label=f"estimate, {amount(result.gap)}")
    bound = f"{percent(result.confidence)} bound, {upward(result.upper, 4)}"
    axes.axhline(result.upper, c="black", lw=1.5, label=bound)
    axes.set_ylim(bottom=min(0, result.gap))
    _legend(figure, 3)
    return figure


def study_figures(study: Study) -> dict[str, Figure]:
    ratio, axes = _study_axes(study, "variance_ratio", "Var(n·VG), relative to γ = m")
    shifts = np.linspace(0.002, 1, 300)
    axes.plot(shifts, [variance_ratio(g) for g in shifts], c="0.4", lw=1, label="theory", zorder=1)
    variance, axes = _study_axes(study, "mean_scaled_variance", "E[n·VG]")
    # σ² is the limit for independent scenarios only.
    if study.true_variance is not None and study.sampler == "iid":
        axes.axhline(study.true_variance, c="0.4", ls="--", lw=1, label="σ²")
    coverage, axes = _study_axes(study, "coverage", "coverage")
    axes.axhline(study.confidence, c="0.4", ls="--", lw=1, label="nominal")
    if study.true_gap is None:
        axes.text(0.5, 0.7, "the true gap is unknown", ha="center", transform=axes.transAxes)
    elif study.true_gap_source != "exact":
        axes.set_ylabel(f"coverage of {amount(study.true_gap)} ({study.true_gap_source})")
    figures = {"variance_ratio": ratio, "scaled_variance": variance, "coverage": coverage}
    for figure in figures.values():
        _legend(figure, 4)
    return figures


def _study_axes(study: Study, column: str, label: str) -> tuple[Figure, Axes]:
    title = f"{study.problem}, {study.sampler}, {study.rows[0].replications:,} replications"
    figure, axes = _axes(title, "γ/m (bars: two standard errors)", label, 5)
    axes.set_xlim(-0.05, 1.05)
    series: dict[str, list[Any]] = {}
    for row in study.rows:
        built_in = row.scheme in ("variable", "nonoverlapping", "maximal")
        name = f"m = {row.batch_size}" + ("" if built_in else f", {row.scheme}")
        # A scheme with no γ stands at the shift that would give as many batches.
        shift = (row.gamma or row.samples / row.batches) / row.batch_size
        if getattr(row, column) is not None:
            point = shift, getattr(row, column), 2 * getattr(row, f"{column}_se")
            series.setdefault(name, []).append(point)
    for i, (name, points) in enumerate(series.items()):
        x, y, error = np.array(points).T
        dodge = 0.014 * (i - (len(series) - 1) / 2)
        style: dict[str, Any] = {"mfc": _FILLS[i % 3], "ms": 5, "elinewidth": 0.7, "c": "black"}
        axes.errorbar(x + dodge, y, error, fmt=_MARKERS[i % len(_MARKERS)], label=name, **style)
    return figure, axes
