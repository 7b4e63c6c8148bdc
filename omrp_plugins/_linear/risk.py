"""The mean-CVaR objective of a linear model, as a linear model in the same units.

With the threshold u as the last x and the excess t as the last y, the objective is
(1 − λ) f + λ u + λ t / (1 − β), and one more row says that t + u − f ≥ 0.
"""

from typing import Any, NamedTuple

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from omrp_core import MeanCVaR, Problem

from .._types import Array
from .form import Conversion, FirstStage, Form, Random, Tail
from .model import Linear, LinearModel

# A unit of the threshold is so many typical costs. That is about what a unit step in x changes f
# by, so the decomposition moves both at a like pace.
_STEP = 32
# Where a random part of f goes in the new row, which subtracts all but the constant.
_IN_THE_ROW = {"low": "offset", "technology": "first_cost", "recourse": "cost"}


class RiskModel(NamedTuple):
    """`model` with another objective."""

    model: LinearModel
    level: float
    weight: float

    @property
    def form(self) -> Form:
        return self._restated(self.model.form)

    def realise(self, scenarios: Array) -> tuple[Form, Array]:
        plain, values = self.model.realise(scenarios)
        form = self._restated(plain)
        return form, np.ascontiguousarray(values[:, form.convert.order] * form.convert.factor)

    def simulate(self, count: int, rng: np.random.Generator) -> Array | None:
        return self.model.simulate(count, rng)

    def support_size(self) -> int | None:
        return self.model.support_size()

    def _restated(self, form: Form) -> Form:
        if (key := f"mean-CVaR {self.level} {self.weight}") not in form.derived:
            form.derived[key] = _restate(form, self.level, self.weight)
        return form.derived[key]  # type: ignore[no-any-return]


def as_linear(problem: Problem) -> Linear | None:
    if isinstance(problem, MeanCVaR):
        own = problem.problem.as_linear()
        return (
            RiskModel(own, problem.level, problem.weight) if isinstance(own, LinearModel) else None
        )
    return found if isinstance(found := problem.as_linear(), LinearModel) else None


def _restate(form: Form, level: float, weight: float) -> Form:
    """u and t are counted in `step` units of cost."""
    n, kept = form.columns, 1 - weight
    step = _STEP * _typical_cost(form)
    random, convert = _random(form, kept, step)
    # Of a value's two copies, the one in the new row comes from it by a power of two.
    exact = np.flatnonzero((convert.factor == 1) | (np.abs(convert.factor) == 1 / step))
    places = exact[np.unique(convert.order[exact], return_index=True)[1]]
    return Form(
        first=_first_stage(form, kept, weight * step, step),
        unit=form.unit,
        constant=form.constant,
        cost=np.append(kept * form.cost, weight * step / (1 - level)),
        integer=np.append(form.integer, False),
        low=np.concatenate([form.low[:n], [0], form.low[n:], [0]]),
        high=np.concatenate([form.high[:n], [np.inf], form.high[n:], [np.inf]]),
        technology=_bordered(form.technology, -form.first.cost / step),
        recourse=_bordered(form.recourse, -form.cost / step),
        random=random,
        convert=convert,
        names=[*form.names[:n], "the tail's excess", *form.names[n:], "the tail"],
        tail=Tail(form, level, weight, step, places, convert.factor[places]),
    )


def _typical_cost(form: Form) -> float:
    """Not far above the least, as half of the costs may be huge penalties that are never paid."""
    costs = np.abs(np.append(form.first.cost, form.cost))
    powers = np.log2(costs[costs > 0]) if costs.any() else np.zeros(1)
    return float(2 ** np.rint(min(np.median(powers), powers.min() + 10)))


def _first_stage(form: Form, kept: float, price: float, step: float) -> FirstStage:
    first = form.first
    matrix = first.matrix.copy()
    matrix.resize(matrix.shape[0], matrix.shape[1] + 1)
    return evolve(
        first,
        names=[*first.names, "the threshold"],
        units=np.append(first.units, form.unit * step),
        origin=np.append(first.origin + np.zeros(len(first.cost)), form.constant),
        cost=np.append(kept * first.cost, price),
        lower=np.append(first.lower, -np.inf),
        upper=np.append(first.upper, np.inf),
        integer=np.append(first.integer, False),
        matrix=matrix,
    )


def _bordered(matrix: Any, row: Array) -> Any:
    """With one more row and column, which meet in a 1."""
    old, places = matrix.tocoo(), np.flatnonzero(row := np.append(row, 1.0))
    where = np.append(old.row, np.full(len(places), old.shape[0])), np.append(old.col, places)
    return csr_array((np.append(old.data, row[places]), where), (old.shape[0] + 1, len(row)))


def _random(form: Form, kept: float, step: float) -> tuple[dict[str, Random], Conversion]:
    """The new random places, and the old value and its factor for each."""
    found, order, factors = {}, [np.empty(0, dtype=int)], [np.empty(0)]
    for name, (values, rows, columns) in form.random.items():
        own = np.arange(form.width)[values]
        factor = np.full(len(own), kept if name in _IN_THE_ROW.values() else 1.0)
        if name in ("low", "high"):
            rows = columns = columns + (columns >= form.columns)
        if name in _IN_THE_ROW:
            part, _, places = form.random[_IN_THE_ROW[name]]
            own, count = np.append(own, np.arange(form.width)[part]), len(places)
            factor = np.append(factor, np.full(count, (1 if name == "low" else -1) / step))
            columns = np.append(columns, places + (len(form.low) + 1) * (name == "low"))
            rows = columns if name == "low" else np.append(rows, np.full(count, form.rows))
        start = sum(map(len, order))
        found[name] = Random(slice(start, start + len(own)), rows, columns)
        order, factors = [*order, own], [*factors, factor]
    free = np.full(sum(map(len, order)), np.inf)
    return found, Conversion(np.concatenate(factors), -free, free, np.concatenate(order))
