"""The result of `solve`."""

from collections.abc import Mapping
from typing import Any, Self

from attrs import field, frozen

from .._interfaces import Sense
from .assessment import Assessment, Limit, batch_rows, claims, estimate_rows
from .objective import objective_rows, value_noun
from .printout import Printout, amount
from .record import Record, known_fields
from .spelling import meaning

# A longer solution is better read from its JSON.
_SHOWN_VARIABLES = 30


@frozen
class Round:
    """One round of solving to a tolerance.

    Parameters
    ----------
    candidate_samples : int
        The size of the sample that its candidate solved.
    batch_size, samples : int
        m and n of its assessment.
    confidence : float
        Its own confidence, which is above the stated one so that all rounds hold together.
    upper : float
        Its bound on the gap.
    limited_by : str
        What limited that bound, as in an `Assessment`.
    """

    candidate_samples: int
    batch_size: int
    samples: int
    confidence: float
    upper: float
    limited_by: Limit


@frozen(kw_only=True)
class SolveResult(Record):
    """What `solve` gives. It may be passed as a candidate, and so may the file that it saves.

    Attributes
    ----------
    problem, sense, risk, cvar, risk_weight, preparation, warnings, seconds
        As in an `Assessment`.
    solution : dict
        The decision, by the names of the variables.
    value, bound : float
        The solution's mean of f on the scenarios that made it, and the solver's proven bound
        there. Unless the solve is exact, both are optimistic estimates of the true optimum.
    threshold : float or None
        The solution's threshold, if the risk measure has one.
    exact : bool
        Whether the true problem was solved.
    advice : str or None
        A sentence, if it could have been at little cost.
    samples : int or None
        How many scenarios were solved.
    solver : str
        What solved them.
    seed : int or None
        The seed that repeats the run, if anything was drawn.
    sample_digest, sample_fingerprint : str or None
        Marks of the given rows that were solved, by which an assessment knows them again.
    assessment : Assessment or None
        With a tolerance or a hold-out, the solution's assessment on other scenarios.
    confidence : float or None
        The confidence to quote for that assessment.
    skipped : int or None
        With a hold-out, the rows left out between its two parts.
    rounds, met, history
        With a tolerance: the number of rounds, whether it was met, and a `Round` for each.
    """

    sense: Sense
    solution: Mapping[str, float]
    value: float
    bound: float
    threshold: float | None = None
    exact: bool = False
    samples: int | None = None
    solver: str | None = None
    seed: int | None = None
    sample_digest: str | None = None
    sample_fingerprint: str | None = field(default=None, repr=False)
    advice: str | None = field(default=None, eq=meaning)
    warnings: tuple[str, ...] = field(default=(), eq=meaning)
    seconds: float = field(eq=False)
    assessment: Assessment | None = None
    confidence: float | None = None
    skipped: int | None = None
    rounds: int | None = None
    met: bool | None = None
    history: tuple[Round, ...] = ()

    @classmethod
    def _from_fields(cls, values: dict[str, Any]) -> Self:
        if values.get("assessment") is not None:
            values["assessment"] = Assessment.from_dict(values["assessment"])
        rounds = values.get("history", ())
        values["history"] = tuple(Round(**known_fields(Round, row)) for row in rounds)
        return cls(**values)

    def _printout(self) -> Printout:
        rows = solution_rows(self.solution)
        time = ("time", f"{self.seconds:.2f} s")
        if (found := self.assessment) is not None and self.confidence is not None:
            if self.skipped is None:
                rows += [*estimate_rows(found), ("rounds", f"{self.rounds}, seed {self.seed}")]
            else:
                parts = f"the first {self.samples:,} rows"
                parts += f", and the next {self.skipped:,} were left out" if self.skipped else ""
                rows += [("solved on", parts), *estimate_rows(found), *batch_rows(found)]
            claim, advice = claims(found, "solution", self.confidence), found.advice
            return Printout(
                claim, [*rows, time], self.advice if self.met else advice, self.warnings
            )
        noun, value = value_noun(self._objective), amount(self.value, 10)
        claim = f"The solution has the {noun} {value}."
        if not self.exact:
            noun = noun.replace("expected", "mean")
            claim = f"The solution has the {noun} {value} on its own {self.samples:,} scenarios."
        rows += objective_rows(self._objective)
        rows += [] if self.threshold is None else [("threshold", amount(self.threshold, 8))]
        rows += [("proven bound", amount(self.bound, 10)), ("solver", str(self.solver))]
        rows += [] if self.seed is None else [("seed", str(self.seed))]
        return Printout(claim, [*rows, time], self.advice, self.warnings)


def solution_rows(solution: Mapping[str, float]) -> list[tuple[str, str]]:
    rows = [(name, amount(value, 8)) for name, value in solution.items()]
    if (more := len(rows) - _SHOWN_VARIABLES) > 0:
        return [*rows[:_SHOWN_VARIABLES], (f"{more:,} more", "in the JSON")]
    return rows
