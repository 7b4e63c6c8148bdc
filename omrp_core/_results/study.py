"""The result of `study`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from attrs import field, frozen

from .objective import objective_rows
from .printout import Printout, amount, percent
from .record import Record, known_fields
from .spelling import meaning

# A larger figure is shown with an exponent, to keep its column narrow.
_MOST_WRITTEN_OUT = 10**7


@frozen(kw_only=True)
class StudyRow:
    """One design of a `Study`. A figure that cannot be known is None.

    Attributes
    ----------
    batch_size, gamma, scheme, samples, batches, replications
        The design, and how often it was repeated.
    mean_gap, bias, mean_upper
        The mean of the estimate G, that less the true gap, and the mean bound.
    mean_scaled_variance
        The mean of n·VG, which tends to σ² under independent sampling.
    variance_ratio, theory_ratio
        The variance of n·VG over that with no overlap, and what theory says it is.
    coverage
        The share of the intervals that hold the true gap.
    mean_d, mean_scaled_vd, vd_ratio
        The same figures for D and VD, which have the true optimum in place of each batch's.
    mean_seconds
        A replication's time, in proportion to this row's share of the batches.
    mean_gap_se, bias_se, mean_upper_se, mean_scaled_variance_se, variance_ratio_se
        The standard errors of those figures.
    coverage_se, mean_d_se, mean_scaled_vd_se, vd_ratio_se, mean_seconds_se
        The standard errors of those figures.
    """

    batch_size: int
    gamma: int | None
    scheme: str
    samples: int
    batches: int
    replications: int
    mean_gap: float
    mean_gap_se: float
    bias: float | None
    bias_se: float | None
    mean_upper: float
    mean_upper_se: float
    mean_scaled_variance: float
    mean_scaled_variance_se: float
    variance_ratio: float | None
    variance_ratio_se: float | None
    theory_ratio: float | None
    coverage: float | None
    coverage_se: float | None
    mean_d: float | None
    mean_d_se: float | None
    mean_scaled_vd: float | None
    mean_scaled_vd_se: float | None
    vd_ratio: float | None
    vd_ratio_se: float | None
    mean_seconds: float = field(eq=False)
    mean_seconds_se: float = field(eq=False)


@frozen(kw_only=True)
class Study(Record):
    """What `study` gives. The attributes are the fields of ``omrp study --json``.

    Attributes
    ----------
    true_gap : float or None
        The candidate's gap, if it is known.
    true_gap_source : {"exact", "given", "published estimate"} or None
        Where that came from.
    true_variance : float or None
        σ², the variance of f at the candidate less f at the optimum.
    rows : tuple of StudyRow
        One for each design.
    problem, candidate, confidence, sampler, estimator, seed
        As in an `Assessment`.
    risk, cvar, risk_weight, warnings, seconds
        As in an `Assessment`.
    """

    candidate: Mapping[str, float]
    confidence: float
    sampler: str
    estimator: str
    seed: int
    true_gap: float | None
    true_gap_source: str | None
    true_variance: float | None
    rows: tuple[StudyRow, ...]
    warnings: tuple[str, ...] = field(eq=meaning)
    seconds: float = field(eq=False)

    @classmethod
    def _from_fields(cls, values: dict[str, Any]) -> Self:
        rows = (StudyRow(**known_fields(StudyRow, row)) for row in values["rows"])
        values["rows"] = tuple(rows)
        return cls(**values)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a study's JSON file, or the one in a study's folder."""
        return super().load(Path(path, "study.json") if os.path.isdir(path) else path)

    def _printout(self) -> Printout:
        headline = (
            f"{self.rows[0].replications:,} replications of {self.problem} at "
            f"{percent(self.confidence)} confidence ({self.estimator}, {self.sampler}, "
            f"seed {self.seed}). "
        )
        for _, objective in objective_rows(self._objective):
            headline += f"The objective is the {objective}. "
        if self.true_gap is None:
            headline += "The true gap is unknown."
        else:
            headline += f"The true gap is {amount(self.true_gap, 6)} ({self.true_gap_source})."
        if self.true_variance is not None:
            headline += f" σ² is {amount(self.true_variance, 6)}."
        table = [["m", "gamma", "gap", "bound", "n·VG", "variance ratio", "theory", "coverage"]]
        table += [
            [
                str(row.batch_size),
                f"{row.gamma or ''} {scheme_label(self, row)}".strip(),
                _with_error(row.mean_gap, row.mean_gap_se),
                _with_error(row.mean_upper, row.mean_upper_se),
                _with_error(row.mean_scaled_variance, row.mean_scaled_variance_se),
                _with_error(row.variance_ratio, row.variance_ratio_se, 3),
                _with_error(row.theory_ratio, 0, 3),
                _with_error(row.coverage, row.coverage_se, 3),
            ]
            for row in self.rows
        ]
        return Printout(headline, table, None, self.warnings)


def scheme_label(study: Study, row: StudyRow) -> str:
    """The name of the row's scheme, unless γ alone tells the study's rows apart."""
    alike = all(other.scheme == row.scheme for other in study.rows)
    return "" if alike and row.gamma else row.scheme


def _with_error(value: float | None, error: float | None, digits: int = 4) -> str:
    if value is None:
        return "-"
    if value > _MOST_WRITTEN_OUT:
        return f"{value:.4g} ± {error:.1g}"
    return amount(value, digits) + (f" ± {amount(error, 2)}" if error else "")
