"""The result of `assess`."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from attrs import field, frozen

from .._interfaces import Array, Sense
from .._interfaces.tolerances import SAME_RESULT
from .objective import objective_rows, value_noun
from .printout import Printout, amount, percent, span, upward
from .record import Record
from .spelling import as_keywords, meaning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Limit: TypeAlias = Literal[
    "samples", "batch_size", "candidate", "batch_size_or_candidate", "time_limit", "none"
]
Stop: TypeAlias = Literal["time", "size", "candidate", "interrupt"]

# Enough bars to show a tail, and few enough to keep a saved result small.
_BINS = 40
# Probabilities are drawn as the counts of so many scenarios.
_AS_COUNTS = 10**6
# A smaller share of the estimate than this would not show in its four printed digits.
_VISIBLE = 1e-4


@frozen(kw_only=True)
class Assessment(Record):
    """What `assess` gives: with the stated confidence, the candidate's gap is at most `upper`.

    The interval on its value and the bound on the optimum each have that confidence too, alone.
    The attributes are the fields of ``omrp assess --json``. One that does not apply is None.

    Attributes
    ----------
    problem, sense : str
        The problem's name, and "min" or "max".
    candidate : dict
        The decision, by the names of the variables.
    confidence : float
        The confidence of each statement.
    gap, variance, dof : float
        The estimate G of the gap, its variance VG, and the degrees of freedom.
    upper, margin : float
        The bound on the gap, and that less the estimate.
    slack : float
        The part of the estimate that is there because solves stopped early.
    relative_upper : float or None
        The bound over the size of the candidate's value, unless that is zero.
    candidate_value : float
        The estimate of the candidate's value.
    value_lower, value_upper : float or None
        The interval on it. There is none if the value never varied and is not known to be exact.
    optimum_bound : float
        No decision has a better value than this.
    samples, batch_size, gamma, batches : int
        n, m, γ and the number b of batches.
    batch_gaps : tuple of float
        Each batch's gap G_j.
    scheme, sampler, solver, estimator : str
        The components' names. The sampler is "given" if the scenarios were.
    interval : {"plain", "robust"}
        Whether the intervals were widened for a long tail, and for dependent rows.
    exact : bool
        Whether every outcome was used. Each interval then closes on its true value, the outcomes
        count as one batch, and the scheme, the sampler and the estimator are called "exact".
    seed : int
        The seed that repeats the run.
    autocorrelation, memory : float or None
        For observed rows: the correlation of neighbours, and the integrated autocorrelation time.
    risk : str or None
        The name of the risk measure. Values and bounds are then those of that measure.
    cvar, risk_weight : float or None
        The level and the weight, if that measure is a CVaR.
    threshold, set_aside
        The candidate's threshold, and how many observed rows were set aside to fit it.
    mean_value, tail_value : float or None
        Under a risk measure, the candidate's mean of f, and its CVaR if there is a level.
    histogram_edges, histogram_counts : tuple or None
        Under a risk measure, a histogram of the candidate's f. If it is `exact`, the counts are
        those of a million scenarios.
    options : str or None
        If omrp chose the design, the command's options that repeat it.
    met : bool or None
        Whether a tolerance was met.
    stopped_by : {"time", "size", "candidate", "interrupt"} or None
        What ended a run of rounds early.
    limited_by, advice : str
        What limits the bound, as a key and as a sentence with a remedy.
    preparation : str or None
        What the problem did ahead for the scenarios, such as how many models it built.
    warnings : tuple of str
        Each assumption that may have failed.
    seconds : float
        The time of the work, without start-up.
    """

    sense: Sense
    candidate: Mapping[str, float]
    confidence: float
    gap: float
    variance: float
    dof: float
    upper: float
    margin: float
    slack: float | None = None
    relative_upper: float | None
    candidate_value: float
    value_lower: float | None = None
    value_upper: float | None = None
    optimum_bound: float | None = None
    samples: int
    batch_size: int
    gamma: int | None
    batches: int
    batch_gaps: tuple[float, ...] = field(repr=False)
    scheme: str
    sampler: str
    solver: str
    estimator: str
    interval: str | None = None
    exact: bool | None = None
    seed: int
    autocorrelation: float | None = None
    memory: float | None = None
    threshold: float | None = None
    mean_value: float | None = None
    tail_value: float | None = None
    set_aside: int | None = None
    histogram_edges: tuple[float, ...] | None = field(default=None, repr=False)
    histogram_counts: tuple[int, ...] | None = field(default=None, repr=False)
    options: str | None = None
    met: bool | None = None
    stopped_by: Stop | None = None
    limited_by: Limit
    advice: str = field(eq=meaning)
    warnings: tuple[str, ...] = field(eq=meaning)
    seconds: float = field(eq=False)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the batch gaps, the estimate and the bound, and save the figure if given a path.

        Under a risk measure, a second panel shows the candidate's outcomes.
        """
        from .figures import assessment_figure, saved

        return saved(assessment_figure(self), path)

    def _printout(self) -> Printout:
        rows = [*estimate_rows(self), *(_exact_rows if self.exact else batch_rows)(self)]
        rows[1:1] = _candidate_rows(self.candidate)
        rows += [] if self.options is None else [("to repeat", as_keywords(self.options))]
        rows += [] if self.met is None else [("tolerance", "met" if self.met else "not met")]
        claim = _exact_claims(self) if self.exact else claims(self, "candidate", self.confidence)
        return Printout(
            claim, [*rows, ("time", f"{self.seconds:.2f} s")], self.advice, self.warnings
        )


def histogram_range(values: Array) -> tuple[float, float]:
    """Equal values get one bar of some width."""
    low, high = float(values.min()), float(values.max())
    vary = high - low > SAME_RESULT * abs(high) + np.finfo(float).tiny
    pad = 0.0 if vary else abs(high) / 100 + 0.5
    return low - pad, high + pad


def histogram(values: Array, weights: Array | None = None) -> dict[str, Any]:
    """The two fields of a histogram."""
    counts, edges = np.histogram(values, _BINS, histogram_range(values), weights=weights)
    counts = counts if weights is None else np.rint(_AS_COUNTS * counts).astype(int)
    return {"histogram_edges": tuple(edges.tolist()), "histogram_counts": tuple(counts.tolist())}


def claims(found: Assessment, subject: str, confidence: float) -> str:
    """The three statements, one a line."""
    share = "" if found.relative_upper is None else f" ({upward(100 * found.relative_upper, 3)}%)"
    noun = value_noun(found._objective)
    lines = [f"the {subject} is within {upward(found.upper, 4)}{share} of optimal"]
    if found.value_lower is not None and found.value_upper is not None:
        low, high = span(found.value_lower, found.value_upper)
        lines.append(f"its {noun} is between {low} and {high}")
    if (bound := found.optimum_bound) is not None:
        room = abs(found.candidate_value - bound)
        if found.sense == "min":
            limit = f"below {span(bound, bound + room)[0]}"
        else:
            limit = f"above {span(bound - room, bound)[1]}"
        lines.append(f"no decision has {'an' if noun[0] == 'e' else 'a'} {noun} {limit}")
    return "\n".join(f"With {percent(confidence)} confidence, {line}." for line in lines)


def _exact_claims(found: Assessment) -> str:
    noun, optimum = value_noun(found._objective), amount(found.optimum_bound or 0.0, 10)
    gap, share, least = amount(found.upper, 7), "", "The optimum is"
    if found.relative_upper is not None:
        share = f" ({amount(100 * found.relative_upper, 3)}%)"
    if found.slack:
        gap, least = f"at most {upward(found.upper, 7)}", "The optimum is no better than"
    first = f"The candidate is {f'{gap}{share} from ' if found.upper else ''}optimal."
    return f"{first}\nIts {noun} is {amount(found.candidate_value, 10)}.\n{least} {optimum}."


def _exact_rows(found: Assessment) -> list[tuple[str, str]]:
    return [("method", f"exact, on all {found.samples:,} outcomes, solver {found.solver}")]


def estimate_rows(found: Assessment) -> list[tuple[str, str]]:
    rows = [
        ("problem", f"{found.problem} ({found.sense})"),
        *objective_rows(found._objective),
        *([] if found.exact else [("estimated value", amount(found.candidate_value, 7))]),
    ]
    if found.mean_value is not None:
        rows.append(("mean", amount(found.mean_value, 7)))
    if found.cvar and found.tail_value is not None and found.threshold is not None:
        edge = f"{'above' if found.sense == 'min' else 'below'} about {amount(found.threshold, 5)}"
        where = f"the mean of the worst {percent(1 - found.cvar)}, which lie {edge}"
        rows.append(("CVaR", f"{amount(found.tail_value, 7)}, {where}"))
    if found.exact:
        return rows
    gap = amount(found.gap)
    if found.slack and found.slack > _VISIBLE * abs(found.gap):
        gap += f", of which {amount(found.slack, 2)} is the solver's slack"
    return [*rows, ("gap estimate", gap), ("sampling margin", amount(found.margin))]


def batch_rows(found: Assessment) -> list[tuple[str, str]]:
    shift = "" if found.gamma is None else f", gamma {found.gamma:,}"
    robust = ", robust interval" if found.interval == "robust" else ""
    rows = [
        ("sample", f"{found.samples:,} scenarios ({found.sampler}), seed {found.seed}"),
        ("batches", f"{found.batches:,} of {found.batch_size:,}{shift} ({found.scheme})"),
        ("method", f"{found.estimator}{robust}, solver {found.solver}"),
    ]
    if found.set_aside:
        rows.insert(0, ("set aside", f"the first {found.set_aside:,} rows, for the threshold"))
    if found.autocorrelation is not None and found.memory is not None:
        memory = f"a memory of about {amount(found.memory, 2)} rows"
        text = f"autocorrelation {found.autocorrelation:z.2f} at lag 1"
        rows.append(("dependence", f"{text}, {memory if found.memory > 1 else 'no memory found'}"))
    return rows


def _candidate_rows(values: Mapping[str, float]) -> list[tuple[str, str]]:
    """Values with their names, so that one given by position can be seen to be in its place."""
    items = [f"{name} = {value:.7g}" for name, value in list(values.items())[:10]]
    items += [f"… ({len(values):,} values)"] if len(values) > 10 else []
    lines = items[:1]
    for item in items[1:]:
        lines[-1:] = (
            [f"{lines[-1]}, {item}"] if len(lines[-1] + item) < 75 else [lines[-1] + ",", item]
        )
    return [("" if place else "candidate", line) for place, line in enumerate(lines)]
