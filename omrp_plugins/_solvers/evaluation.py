"""f of a linear model: each scenario's second stage, by whichever method is quickest."""

import numpy as np

from omrp_core import ScenarioError

from .._linear.conflict import conflict
from .._linear.distinct import distinct
from .._linear.form import Form
from .._linear.model import LinearModel
from .._types import Array
from .pooled.pooled import head_start
from .recourse.by_highs import Recourse, integer_costs
from .recourse.pool import Pool, algebra_of, can_pool, worth_compiling
from .recourse.single import forgiving_cost, second_stage

# The numbers of so many scenarios are held at one time: 16 MB for each copy.
_CHUNK = 2**21


def evaluate(model: LinearModel, x: Array, scenarios: Array) -> Array:
    step = max(1, _CHUNK // (model.form.rows + model.form.columns + model.form.width))
    parts = (scenarios[i : i + step] for i in range(0, len(scenarios), step))
    return np.concatenate([_evaluate_part(model, x, part) for part in parts])


def _evaluate_part(model: LinearModel, x: Array, scenarios: Array) -> Array:
    form, values = model.realise_at(np.asarray(x, dtype=float), scenarios)
    (first, numbers), x = distinct(values), form.first.inward(x)
    costs = _costs(model, form, x, values[first])
    for s in sorted(np.flatnonzero(~np.isfinite(costs)).tolist(), key=first.__getitem__):
        costs[s] = _second_look(form, x, values[first[s]], costs[s], scenarios[first[s]])
    return form.restore(costs[numbers])


def _costs(model: LinearModel, form: Form, x: Array, values: Array) -> Array:
    if worth_compiling(form, len(values)):
        from .recourse.stages import SecondStages

        return SecondStages(form, values, integer=True).costs(x, np.arange(len(values)))
    if form.integer.any():
        return integer_costs(form, x, values) + form.first_costs(x, values)
    if can_pool(form):
        start = head_start(model) if form is model.form else None
        return (start[0].copy() if start else Pool(algebra_of(form))).solve(x, values)[0]
    return Recourse(form).solve(x, values) + form.first_costs(x, values)


def _second_look(form: Form, x: Array, values: Array, cost: float, scenario: Array) -> float:
    """f for a scenario that came out infeasible, if x's rounding is the cause. Or else say why."""
    if not cost < 0:
        cost = forgiving_cost(form, x, values)
    if cost == -np.inf:
        raise ScenarioError("the second stage is unbounded", scenario)
    if cost == np.inf:
        constraints = conflict(second_stage(form, x, values), form.names)
        raise ScenarioError(f"{constraints}, so the second stage is infeasible", scenario)
    return cost + float(form.first_costs(x, values[None])[0])
