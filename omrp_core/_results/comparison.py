"""The result of `compare`."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from attrs import field, frozen

from .._interfaces import Sense
from .assessment import Stop
from .objective import objective_rows, value_noun
from .printout import Printout, amount, percent, printable, span, upward
from .record import Record, known_fields
from .spelling import as_keywords, meaning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@frozen(kw_only=True)
class Compared:
    """One candidate of a `Comparison`.

    Attributes
    ----------
    label : str
        Its key in the dict of candidates, its file or text, or else its place.
    candidate : dict
        The decision, by the names of the variables.
    value : float
        The estimate of its value.
    value_lower, value_upper : float or None
        The interval on that, as in an `Assessment`.
    difference, difference_lower, difference_upper : float
        The estimate of its value less that of the first candidate, and the interval on that.
    upper : float or None
        The bound on its gap, unless no batch was solved.
    """

    label: str
    candidate: Mapping[str, float]
    value: float
    value_lower: float | None
    value_upper: float | None
    difference: float
    difference_lower: float
    difference_upper: float
    upper: float | None


@frozen(kw_only=True)
class Comparison(Record):
    """What `compare` gives. The attributes are the fields of ``omrp compare --json``.

    Attributes
    ----------
    best : str or None
        The label of the candidate that is proven better than every other, if one is.
    candidates : tuple of Compared
        The candidates, in their given order.
    advice : str or None
        What would tell them apart if no candidate is best, or give the exact answer.
    met : bool or None
        Whether the intervals on the differences are as narrow as a tolerance asked.
    problem, sense, confidence, samples, batch_size, gamma, sampler, estimator, interval, seed
        As in an `Assessment`.
    exact, risk, cvar, risk_weight, options, stopped_by, preparation, warnings, seconds
        As in an `Assessment`.
    """

    sense: Sense
    confidence: float
    best: str | None
    candidates: tuple[Compared, ...]
    samples: int
    batch_size: int
    gamma: int | None
    sampler: str
    estimator: str
    interval: str | None = None
    exact: bool | None = None
    seed: int
    options: str | None = None
    met: bool | None = None
    stopped_by: Stop | None = None
    advice: str | None = field(default=None, eq=meaning)
    warnings: tuple[str, ...] = field(eq=meaning)
    seconds: float = field(eq=False)

    @classmethod
    def _from_fields(cls, values: dict[str, Any]) -> Self:
        rows = (Compared(**known_fields(Compared, row)) for row in values["candidates"])
        values["candidates"] = tuple(rows)
        return cls(**values)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the values and the differences, and save the figure if given a path."""
        from .figures import intervals_figure, saved

        rows, level = self.candidates, percent(self.confidence)
        better = "lower" if self.sense == "min" else "higher"
        figure = intervals_figure(
            f"{self.problem}: {self.samples:,} scenarios, {better} is better",
            [printable(row.label) for row in rows],
            {
                f"{value_noun(self._objective)} ({level} each)": [
                    (row.value_lower, row.value, row.value_upper) for row in rows
                ],
                f"difference from the first ({level} together)": [
                    (row.difference_lower, row.difference, row.difference_upper) for row in rows
                ],
            },
        )
        return saved(figure, path)

    def _printout(self) -> Printout:
        claim = f"With {percent(self.confidence)} confidence, "
        basis = ("sample", f"{self.samples:,} scenarios ({self.sampler}), seed {self.seed}")
        if self.exact:
            claim, basis = f"Over all {self.samples:,} outcomes, ", ("method", "exact")
        if self.best is None:
            claim += "no candidate is proven better than every other."
        else:
            claim += f"the best candidate is {printable(self.best)}."
        table = [
            ["candidate", value_noun(self._objective), "difference from the first", "gap at most"]
        ]
        table += [
            [
                printable(row.label),
                self._value_text(row),
                self._range(row.difference_lower, row.difference_upper) if place else "",
                "" if row.upper is None else upward(row.upper, 7 if self.exact else 4),
            ]
            for place, row in enumerate(self.candidates)
        ]
        facts = [
            ("problem", f"{self.problem} ({self.sense})"),
            *objective_rows(self._objective),
            basis,
            *([] if self.options is None else [("to repeat", as_keywords(self.options))]),
            *([] if self.met is None else [("tolerance", "met" if self.met else "not met")]),
            ("time", f"{self.seconds:.2f} s"),
        ]
        shown = [row[:3] for row in table] if self.candidates[0].upper is None else table
        return Printout(claim, shown, self.advice, self.warnings, facts)

    def _value_text(self, row: Compared) -> str:
        if row.value_lower is None or row.value_upper is None:
            return f"{amount(row.value, 7)} in this sample"
        return self._range(row.value_lower, row.value_upper)

    def _range(self, lower: float, upper: float) -> str:
        return amount(lower, 8) if self.exact else " to ".join(span(lower, upper))
