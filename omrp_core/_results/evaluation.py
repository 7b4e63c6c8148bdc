"""The result of `evaluate`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import field, frozen

from .._interfaces import Array, Sense
from .._interfaces.tolerances import SAME_RESULT
from .objective import objective_rows, value_noun
from .printout import Printout, amount, counted, printable
from .record import Record
from .spelling import meaning

# The text shows so many parameters and decisions. More are better read from a table.
_SHOWN_PARAMETERS, _SHOWN_DECISIONS = 6, 20
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@frozen(kw_only=True)
class Evaluation(Record):
    """What `evaluate` gives: a candidate in each of some scenarios.

    Attributes
    ----------
    problem, sense, candidate, risk, cvar, risk_weight, preparation, warnings, seconds
        As in an `Assessment`.
    values : tuple
        f in each scenario, the first-stage cost included, or None where the candidate is
        infeasible. With ``keep_rows=False``, this field and the next three are None.
    parameters : dict
        The scenarios themselves: a list for each random parameter.
    decisions : dict
        A list for each second-stage variable that was asked for, with None in those scenarios.
    probabilities : tuple of float
        Each scenario's probability. They sum to 1.
    infeasible : tuple of int
        The positions of the infeasible scenarios, from 0. Messages and tables count from 1.
    infeasible_probability : float
        Their share of the probability.
    reason : str or None
        Why the first of them is infeasible.
    value : float or None
        The mean of the values, or their risk measure. It is None if any scenario is infeasible.
    threshold : float or None
        The threshold that is best for these values, if the risk measure has one.
    exact : bool
        Whether the scenarios are the whole distribution, so that `value` is no estimate.
    advice : str or None
        A sentence, if they could have been at little cost.
    samples : int
        How many scenarios there are.
    sampler : str or None
        What drew them, if they are a sample.
    seed : int or None
        The seed that repeats the run, if anything was drawn.
    summary : dict or None
        The "mean", the standard "deviation" and some "quantiles" of the values, and the "best" and
        the "worst" with their "best_position" and "worst_position". These are of the scenarios
        that are feasible and have some probability, if there are any.
    first_rows : dict
        The "probabilities", "parameters", "values" and "decisions" of the first five scenarios.
    """

    sense: Sense
    candidate: Mapping[str, float]
    value: float | None
    threshold: float | None = None
    exact: bool = False
    samples: int
    sampler: str | None = None
    seed: int | None = None
    infeasible_probability: float
    reason: str | None = None
    summary: Mapping[str, Any] | None
    advice: str | None = field(default=None, eq=meaning)
    warnings: tuple[str, ...] = field(default=(), eq=meaning)
    seconds: float = field(eq=False)
    values: tuple[float | None, ...] | None = field(repr=False)
    probabilities: tuple[float, ...] | None = field(repr=False)
    infeasible: tuple[int, ...] = field(repr=False)
    parameters: Mapping[str, list[float]] | None = field(repr=False)
    decisions: Mapping[str, list[float | None]] | None = field(repr=False)
    first_rows: Mapping[str, Any] = field(repr=False)

    def _printout(self) -> Printout:
        rows = [*objective_rows(self._objective), *self._summary_rows()]
        rows += [] if self.threshold is None else [("threshold", amount(self.threshold, 8))]
        rows += [] if self.sampler is None else [("sampler", self.sampler)]
        rows += [] if self.seed is None else [("seed", str(self.seed))]
        rows += [("time", f"{self.seconds:.2f} s")]
        return Printout(self._headline(), rows, self.advice, self.warnings, self._first_scenarios())

    def _headline(self) -> str:
        noun, count = value_noun(self._objective), counted(self.samples, "scenario")
        if self.value is None:
            chance = self.infeasible_probability
            reason = printable(self.reason or "", len(self.reason or ""))
            return (
                f"The candidate is infeasible in {len(self.infeasible):,} of {count}, "
                f"with {amount(100 * chance, 3)}% of the probability.\n"
                f"The first is scenario {self.infeasible[0] + 1:,}: {reason}."
            )
        value = amount(self.value, 10)
        if self.exact:
            return f"The candidate has the {noun} {value}, over all {count}."
        claim = f"The candidate has the {noun.replace('expected', 'mean')} {value} on"
        if self.sampler is None:
            return f"{claim} the {counted(self.samples, 'given scenario')}."
        return (
            f"{claim} a sample of {count}.\n"
            f"That is only an estimate of its true {noun}; assess gives an interval."
        )

    def _summary_rows(self) -> list[tuple[str, str]]:
        if (own := self.summary) is None:
            return []
        feasible = f"{self.samples - len(self.infeasible):,} of {self.samples:,} scenarios"
        quantiles = (f"{level}: {amount(value, 6)}" for level, value in own["quantiles"].items())
        return [
            *[("where feasible", feasible)] * bool(self.infeasible),
            ("mean", amount(own["mean"], 7)),
            ("standard deviation", amount(own["deviation"], 4)),
            ("quantiles", "; ".join(quantiles)),
            *(
                (end, f"{amount(own[end], 7)}, in scenario {own[f'{end}_position'] + 1:,}")
                for end in ("best", "worst")
            ),
        ]

    def _first_scenarios(self) -> list[list[str]]:
        """A column for each scenario, as a model has more names than a line has room for."""
        first, count = self.first_rows, len(self.first_rows["values"])
        values = ("infeasible" if one is None else amount(one, 7) for one in first["values"])
        return [
            ["scenario", *(str(place + 1) for place in range(count))],
            ["probability", *map(amount, first["probabilities"])],
            *_named_rows(first["parameters"], _SHOWN_PARAMETERS, count),
            ["value", *values],
            *_named_rows(first["decisions"], _SHOWN_DECISIONS, count),
        ]


def summary(values: Array, weights: Array | None, sense: Sense) -> dict[str, Any] | None:
    """The field `summary`. The values are infinite where the candidate is infeasible."""
    kept = np.isfinite(values) if weights is None else np.isfinite(values) & (weights > 0)
    if not kept.any():
        return None
    own, chances = values[kept], None if weights is None else weights[kept]
    mean = float(np.average(own, weights=chances))
    variance = np.average((own - mean) ** 2, weights=chances)
    # A level of 0.25 must not fall past the first of four outcomes by the rounding of their sum.
    levels = np.subtract(_QUANTILES, SAME_RESULT)
    quantiles = np.quantile(own, levels, weights=chances, method="inverted_cdf").tolist()
    best, worst = sorted([float(own.min()), float(own.max())], reverse=sense == "max")
    return {
        "mean": mean,
        "deviation": float(np.sqrt(variance)),
        "quantiles": {f"{at:.0%}": one for at, one in zip(_QUANTILES, quantiles, strict=True)},
        "best": best,
        "best_position": int(np.argmax(kept & (values == best))),
        "worst": worst,
        "worst_position": int(np.argmax(kept & (values == worst))),
    }


def _named_rows(
    columns: Mapping[str, list[float | None]], most: int, count: int
) -> list[list[str]]:
    rows = [
        [printable(name), *("" if one is None else amount(one, 6) for one in own)]
        for name, own in list(columns.items())[:most]
    ]
    more = len(columns) - most
    return rows + [[f"{more:,} more", *["…"] * count]] * (more > 0)
