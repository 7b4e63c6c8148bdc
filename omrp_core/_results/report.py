"""The result of `report`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from attrs import field, frozen

from .._interfaces import Sense
from .._io.disk import write_whole
from .assessment import Stop
from .printout import Printout
from .record import Record, known_fields
from .spelling import meaning
from .spread import Spread


@frozen
class Quantity:
    """A figure of a `Report`, with its interval. If it is exact, the three numbers are the same.

    Parameters
    ----------
    estimate, lower, upper : float or None
        They are None if the figure is infinite, or could not be found.
    note : str or None
        In that case, the reason in whole sentences.
    is_infinite : bool
        Whether it is infinite, as a gain over an infeasible plan is.
    """

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    note: str | None = None
    is_infinite: bool = False

    @classmethod
    def between(cls, lower: float, upper: float, estimate: float | None = None) -> Self:
        """Of a figure that is never negative. Ends from two methods may cross by chance."""
        lower, upper = sorted(max(0.0, float(end)) for end in (lower, upper))
        estimate = (lower + upper) / 2 if estimate is None else float(estimate)
        return cls(min(max(estimate, lower), upper), lower, upper)


@frozen(kw_only=True)
class Report(Record):
    """What `report` gives. It may be passed as a candidate, and so may its JSON.

    Each figure has the stated confidence alone. Under a risk measure, all are in that measure.

    Attributes
    ----------
    solution : dict
        The plan, by the names of the variables.
    given : bool
        Whether the plan was the caller's candidate, and not solved for.
    exact : bool
        Whether every outcome was used, and no sample.
    value, gap : Quantity
        The plan's value, and how far that is from the optimum.
    vss, gain : Quantity
        What the best plan gains on the solution of the mean scenario, and what this plan does.
    evpi : Quantity
        What knowing the scenario beforehand would gain on the best plan.
    mean_solution : dict or None
        The solution of the mean scenario, if there is one.
    outcomes : Spread
        The distribution of the plan's f, on the scenarios that its value and gap come from.
    observed : bool
        Whether those were given rows, taken as a sample of what may happen.
    solved_rows : int or None
        How many earlier rows the plan was solved on, if it was made from such rows.
    sample_digest, sample_fingerprint : str or None
        Marks of those rows, as in a `SolveResult`.
    command : str
        The command, or the call, that repeats the report.
    problem, sense, confidence, seed, risk, cvar, risk_weight, met, stopped_by
        As in an `Assessment`.
    preparation, warnings, seconds
        As in an `Assessment`.
    """

    sense: Sense
    solution: Mapping[str, float]
    given: bool
    exact: bool
    confidence: float
    value: Quantity
    gap: Quantity
    vss: Quantity
    evpi: Quantity
    gain: Quantity
    mean_solution: Mapping[str, float] | None
    outcomes: Spread
    observed: bool = False
    solved_rows: int | None = None
    sample_digest: str | None = None
    sample_fingerprint: str | None = field(default=None, repr=False)
    seed: int
    command: str = field(eq=False)
    met: bool | None = None
    stopped_by: Stop | None = None
    warnings: tuple[str, ...] = field(eq=meaning)
    seconds: float = field(eq=False)

    @classmethod
    def _from_fields(cls, values: dict[str, Any]) -> Self:
        for name in ("value", "gap", "vss", "evpi", "gain"):
            values[name] = Quantity(**known_fields(Quantity, values[name]))
        values["outcomes"] = Spread(**known_fields(Spread, values["outcomes"]))
        return cls(**values)

    def to_html(self) -> str:
        """The page: one document that needs no network and no script."""
        from .page.render import page

        return page(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, or the JSON if the name ends in .json. It is whole or not at all."""
        if Path(path).suffix.lower() == ".json":
            return super().save(path)
        return write_whole(path, self.to_html().encode())

    def _printout(self) -> Printout:
        from .page.words import printout

        return printout(self)
