"""What the solvers of linear models share: when a solve may stop, and what it gives."""

import time
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from attrs import field, frozen

from omrp_core import Batches, Optima, Problem, SAASolver, Slack

from .._linear.form import Form
from .._linear.model import Linear
from .._linear.risk import as_linear
from .._types import Array

_DEFAULT_SHARE = 0.01
# Up to so many rows, columns and entries in a batch, an exact solve is cheap and so the default.
_CHEAP, _CHEAP_MIXED = 20_000, 4_000


class Found(NamedTuple):
    """A solution, f at it for each scenario, and a bound on the mean."""

    x: Array
    costs: Array
    bound: float


@frozen
class Goal:
    """When the solve of one batch may stop, in a form's units. See `Slack`."""

    share: float = 0.0
    amount: float = 0.0
    reference: float = -np.inf
    time_limit: float | None = None
    _begun: float = field(factory=time.perf_counter)

    @classmethod
    def of(
        cls, form: Form, slack: Slack, batch: int, scenarios: int, time_limit: float | None
    ) -> Self:
        amount, share = slack.amount / abs(form.unit), slack.share
        if slack.references is None:
            return cls(0.0, amount, -np.inf, time_limit)
        if share is None:
            cheap = _CHEAP_MIXED if form.integer.any() or form.first.integer.any() else _CHEAP
            share = _DEFAULT_SHARE if form.size * scenarios > cheap else 0.0
        return cls(share, amount, (slack.references[batch] - form.constant) / form.unit, time_limit)

    @property
    def is_exact(self) -> bool:
        return self.share == self.amount == 0

    @property
    def is_late(self) -> bool:
        return self.time_limit is not None and time.perf_counter() > self._begun + self.time_limit

    def allowance(self, value: float) -> float:
        """How far below a solution's value the bound may be."""
        return max(self.amount, self.share * max(self.reference - value, 0.0))

    def met(self, value: float, bound: float) -> bool:
        return value - bound <= self.allowance(value)


class LinearSolver(SAASolver):
    def supports(self, problem: Problem) -> bool:
        return as_linear(problem) is not None

    def solve_batches(
        self, problem: Problem, scenarios: Array, batches: Batches, time_limit: float | None
    ) -> Iterator[Optima]:
        return self.solve_within(problem, scenarios, batches, time_limit, Slack(0.0))

    @abstractmethod
    def solve_within(
        self,
        problem: Problem,
        scenarios: Array,
        batches: Batches,
        time_limit: float | None,
        slack: Slack,
    ) -> Iterator[Optima]: ...


def linear(problem: Problem) -> Linear:
    model = as_linear(problem)
    assert model is not None
    return model
