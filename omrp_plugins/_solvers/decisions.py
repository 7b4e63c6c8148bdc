"""The second-stage variables of a linear model, under the user's names and in the user's units."""

from collections.abc import Sequence

import numpy as np

from omrp_core import InputError, Problem, ScenarioError, warn

from .._linear.distinct import distinct
from .._linear.form import Form
from .._linear.model import LinearModel
from .._types import Array
from .evaluation import parts
from .recourse.by_highs import Recourse
from .recourse.pool import Pool, algebra_of, can_pool
from .recourse.single import forgiving_answer, second_stage

# In the scaled model, a value this near a whole number differs from it only by rounding.
_NOISE = 1e-12


def decisions(problem: Problem, x: Array, scenarios: Array, names: Sequence[str]) -> Array:
    """One row a scenario. A variable is 0 in a scenario whose program lacks it."""
    model, known = problem.as_linear(), set(problem.second_stage_names())
    if not isinstance(model, LinearModel):
        raise InputError(f"{problem.name} is not linear, so it gives no second-stage variables")
    x = np.asarray(x, dtype=float)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"{problem.name} has no second-stage variable {unknown[0]}")
    found = []
    for part in parts(model, scenarios):
        form, values = model.realise_at(x, part)
        first, numbers = distinct(values)
        points = _points(form, form.first.inward(x), values[first], part[first])
        found.append(_named(form, points * form.second_units, names)[numbers])
        if not known.issuperset(form.second_names):
            warn(
                "Some scenarios have second-stage variables that the model lacked in those from "
                "which omrp took their names. These variables are missing from the decisions."
            )
    return np.concatenate(found)


def _points(form: Form, x: Array, values: Array, scenarios: Array) -> Array:
    """Each optimal y. Only where the relaxation's is not whole are the integers searched."""
    points = np.zeros((len(values), form.columns))
    if can_pool(form):
        costs = Pool(algebra_of(form)).solve(x, values, points)[0]
    else:
        costs = Recourse(form).solve(x, values, points=points)
    # An integer must be exactly 0, as a big M would make much of any other value.
    near = np.rint(points)
    is_whole = np.abs(points - near) <= _NOISE * np.where(form.integer, np.abs(near), 1)
    points[is_whole] = near[is_whole]
    for s in np.flatnonzero(~np.isfinite(costs) | (form.integer & ~is_whole).any(axis=1)):
        answer = second_stage(form, x, values[s]).solve()
        if answer.status == "infeasible":
            answer = forgiving_answer(form, x, values[s])
        if answer.point is None:
            message, infeasible = (
                f"the second stage is {answer.status}",
                answer.status == "infeasible",
            )
            raise ScenarioError(message, scenarios[s], infeasible=infeasible)
        points[s] = answer.point
    return points


def _named(form: Form, points: Array, names: Sequence[str]) -> Array:
    """A variable whose kind differs between scenarios has a column for each kind. One is in use."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    table = np.zeros((len(points), len(places)))
    for column, name in enumerate(form.second_names):
        if (place := places.get(name)) is None:
            continue
        if np.logical_and(table[:, place], points[:, column]).any():
            raise InputError(f"two second-stage variables are called {name}; rename one of them")
        table[:, place] += points[:, column]
    return table[:, [places[name] for name in names]]
