"""The figures of a study."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._interfaces import variance_ratio
from .figures import add_legend, new_axes
from .printout import amount
from .study import Study, scheme_label

_MARKERS = "os^Dv<>Ph"
_FILLS = ("black", "white", "0.6")


def study_figures(study: Study, independent: bool) -> dict[str, Figure]:
    """σ² is the limit of E[n·VG] only if the scenarios are `independent`."""
    ratio, axes = _study_axes(study, "variance_ratio", "Var(n·VG), relative to γ = m")
    shifts = np.linspace(0, 1, 500)[1:]
    axes.plot(shifts, [variance_ratio(g) for g in shifts], c="0.4", lw=1, label="theory", zorder=1)
    variance, axes = _study_axes(study, "mean_scaled_variance", "E[n·VG]")
    if study.true_variance is not None and independent:
        axes.axhline(study.true_variance, c="0.4", ls="--", lw=1, label="σ²")
    coverage, axes = _study_axes(study, "coverage", "coverage")
    axes.axhline(study.confidence, c="0.4", ls="--", lw=1, label="nominal")
    if study.true_gap is None:
        axes.text(0.5, 0.7, "the true gap is unknown", ha="center", transform=axes.transAxes)
    elif study.true_gap_source != "exact":
        axes.set_ylabel(f"coverage of {amount(study.true_gap)} ({study.true_gap_source})")
    figures = {"variance_ratio": ratio, "scaled_variance": variance, "coverage": coverage}
    for figure in figures.values():
        add_legend(figure, 4)
    return figures


def _study_axes(study: Study, column: str, label: str) -> tuple[Figure, Axes]:
    title = f"{study.problem}, {study.sampler}, {study.rows[0].replications:,} replications"
    figure, axes = new_axes(title, "γ/m (bars: two standard errors)", label, 5)
    axes.set_xlim(-0.05, 1.05)
    series: dict[str, list[Any]] = {}
    for row in study.rows:
        name = f"m = {row.batch_size}, {scheme_label(study, row)}".removesuffix(", ")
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
