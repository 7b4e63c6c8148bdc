"""The result of `evaluate`."""

from collections.abc import Mapping

import numpy as np
from attrs import field, frozen

from .._interfaces import Array, Sense
from .._interfaces.tolerances import SAME_RESULT
from .objective import objective_rows, value_noun
from .record import Record
from .report import Report, amount, printable
from .spelling import meaning

# The text shows so many scenarios, parameters and decisions. More are better read from a table.
FIRST_ROWS = 5
_SHOWN_PARAMETERS, _SHOWN_DECISIONS = 6, 20
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@frozen(kw_only=True)
class Evaluation(Record):
    """What `evaluate` gives: a candidate in each of some scenarios.

    Attributes
    ----------
    problem, sense, candidate, risk, cvar, risk_weight, warnings, seconds
        As in an `Assessment`.
    values : tuple of float or None
        f in each scenario, the first-stage cost included. It is None where the candidate is
        infeasible.
    probabilities : tuple of float
        Each scenario's probability. They sum to 1.
    infeasible : tuple of int
        The positions of the infeasible scenarios, from 0. Messages and tables count from 1.
    reason : str or None
        Why the first of those is infeasible.
    decisions : dict or None
        A list for each second-stage variable that was asked for, with None where the candidate is
        infeasible. The whole is None if they were not kept.
    value : float or None
        The mean of the values, or their risk measure. It is None if any scenario is infeasible.
    threshold : float or None
        The threshold that is best for these values, if the risk measure has one.
    exact : bool
        Whether the scenarios are the whole distribution, so that `value` is no estimate.
    samples : int
        How many scenarios there are.
    sampler : str or None
        What drew them, if they are a sample.
    seed : int or None
        The seed that repeats the run, if anything was drawn.
    first_rows : dict
        The lists by name of the first few scenarios, under "parameters" and "decisions".
    """

    sense: Sense
    candidate: Mapping[str, float]
    value: float | None
    threshold: float | None = None
    exact: bool = False
    samples: int
    sampler: str | None = None
    seed: int | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = field(default=(), eq=meaning)
    seconds: float = field(eq=False)
    values: tuple[float | None, ...] = field(repr=False)
    probabilities: tuple[float, ...] = field(repr=False)
    infeasible: tuple[int, ...] = field(repr=False)
    decisions: Mapping[str, list[float | None]] | None = field(repr=False)
    first_rows: Mapping[str, Mapping[str, list[float | None]]] = field(repr=False)

    def _report(self) -> Report:
        rows = [*objective_rows(self._objective), *self._summary()]
        rows += [] if self.threshold is None else [("threshold", amount(self.threshold, 8))]
        rows += [] if self.sampler is None else [("sampler", self.sampler)]
        rows += [] if self.seed is None else [("seed", str(self.seed))]
        rows += [("time", f"{self.seconds:.2f} s")]
        return Report(self._headline(), rows, None, self.warnings, self._first_scenarios())

    def _headline(self) -> str:
        noun, count = value_noun(self._objective), f"{self.samples:,}"
        scenarios = "scenario" + "s" * (self.samples > 1)
        if self.value is None:
            chance = sum(self.probabilities[place] for place in self.infeasible)
            reason = printable(self.reason or "", len(self.reason or ""))
            return (
                f"The candidate is infeasible in {len(self.infeasible):,} of {count} {scenarios}, "
                f"with {amount(100 * chance, 3)}% of the probability.\n"
                f"The first is scenario {self.infeasible[0] + 1:,}: {reason}."
            )
        value = amount(self.value, 10)
        if self.exact:
            return f"The candidate has the {noun} {value}, over all {count} {scenarios}."
        claim = f"The candidate has the {noun.replace('expected', 'mean')} {value} on"
        if self.sampler is None:
            return f"{claim} the {count} given {scenarios}."
        return (
            f"{claim} a sample of {count} {scenarios}.\n"
            f"That is only an estimate of its true {noun}; assess gives an interval."
        )

    def _summary(self) -> list[tuple[str, str]]:
        """The distribution of the values, given that the candidate is feasible."""
        values, chances = np.array(self.values, dtype=float), np.array(self.probabilities)
        places = np.flatnonzero(np.isfinite(values) & (chances > 0))
        if not len(places):
            return []
        if len(places) < len(values):
            values, chances = values[places], chances[places]
        mean = np.average(values, weights=chances)
        deviation = np.sqrt(np.average((values - mean) ** 2, weights=chances))
        ends = values.argmin(), values.argmax()
        best, worst = (
            f"{amount(values[end], 7)}, in scenario {places[end] + 1:,}"
            for end in (ends if self.sense == "min" else ends[::-1])
        )
        return [
            *[("where feasible", f"{len(places):,} of {self.samples:,}")] * bool(self.infeasible),
            ("mean", amount(mean, 7)),
            ("standard deviation", amount(deviation, 4)),
            ("quantiles", _quantiles(values, chances)),
            ("best", best),
            ("worst", worst),
        ]

    def _first_scenarios(self) -> list[list[str]]:
        """A column for each scenario, as a model has more names than a line has room for."""
        count = min(self.samples, FIRST_ROWS)
        rows = [["scenario", *(str(place + 1) for place in range(count))]]
        rows += [["probability", *(amount(chance) for chance in self.probabilities[:count])]]
        rows += _named_rows(self.first_rows["parameters"], _SHOWN_PARAMETERS, count)
        values = self.values[:count]
        rows += [["value", *("infeasible" if one is None else amount(one, 7) for one in values)]]
        return rows + _named_rows(self.first_rows["decisions"], _SHOWN_DECISIONS, count)


def _quantiles(values: Array, chances: Array) -> str:
    # A level of 0.25 must not fall past the first of four outcomes by the rounding of their sum.
    levels = np.subtract(_QUANTILES, SAME_RESULT)
    found = np.quantile(values, levels, weights=chances, method="inverted_cdf")
    return "; ".join(f"{at:.0%}: {amount(q, 6)}" for at, q in zip(_QUANTILES, found, strict=True))


def _named_rows(
    columns: Mapping[str, list[float | None]], most: int, count: int
) -> list[list[str]]:
    rows = [
        [printable(name), *("" if one is None else amount(one, 6) for one in own)]
        for name, own in list(columns.items())[:most]
    ]
    more = len(columns) - most
    return rows + [[f"{more:,} more", *["…"] * count]] * (more > 0)
