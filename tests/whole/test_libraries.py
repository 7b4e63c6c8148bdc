"""The same seeded two-stage models, from a builder in each library and as matrices."""

import numpy as np
import pytest
from model_builders import BUILDERS, Arrays
from scipy.optimize import milp

from omrp_core import Discrete, assess, evaluate
from omrp_plugins import BuiltProblem, LinearProblem

FIRST, ROWS, OUTCOMES = 2, 3, 4


def two_stage(seed):
    """Each row has a costly way out. Odd seeds are maximised, with an integer in each stage."""
    rng, count, sign = np.random.default_rng(seed), FIRST + 2 + ROWS, (-1) ** seed
    return Arrays(
        cost=sign * np.append(rng.uniform(1, 4, FIRST + 2), np.full(ROWS, 20)).round(2),
        matrix=np.hstack([rng.uniform(0.5, 2, (ROWS, FIRST + 2)).round(2), np.eye(ROWS)]),
        row_lower=rng.uniform(5, 15, ROWS).round(2),
        row_upper=np.full(ROWS, np.inf),
        lower=np.zeros(count),
        upper=np.append([9, 9, 2, 3], np.full(ROWS, np.inf)),
        integer=np.isin(np.arange(count), [0, FIRST] * (seed % 2)),
        first=FIRST,
        maximise=sign < 0,
    )


def with_numbers(a, row):
    """A scenario sets a right-hand side, a first-stage coefficient, a cost and a bound."""
    sides, matrix, cost, upper = (own.copy() for own in (a.row_lower, a.matrix, a.cost, a.upper))
    sides[0], matrix[1, 0], cost[3], upper[2] = row
    return a._replace(row_lower=sides, matrix=matrix, cost=cost, upper=upper)


def value(a, x):
    sign, bounds = (-1) ** a.maximise, [np.append(x, own[FIRST:]) for own in (a.lower, a.upper)]
    return sign * milp(sign * a.cost, constraints=a[1:4], bounds=bounds, integrality=a.integer).fun


# linopy takes a quarter of a second for each build.
@pytest.mark.parametrize(
    ("library", "seed"), [(name, s) for name in BUILDERS for s in (1, 2)[: 1 + (name != "linopy")]]
)
def test_a_builder_gives_the_numbers_of_the_matrices(library, seed):
    a, rng, x = two_stage(seed), np.random.default_rng([1, seed]), [3, 1.5]
    own = np.array([a.row_lower[0], a.matrix[1, 0], a.cost[3], a.upper[2]])
    rows = np.column_stack([own[:3] * rng.uniform(0.3, 2, (OUTCOMES, 3)), [0, 1, 2, 4]])
    law = Discrete(rows, rng.dirichlet(np.ones(OUTCOMES)))
    built = BuiltProblem(
        lambda data: BUILDERS[library](with_numbers(a, data["numbers"])),
        {"numbers": own},
        first_stage=["x*"],
        distribution={"numbers": law},
    )
    plain = LinearProblem(
        a.cost,
        constraints=a[1:4],
        bounds=a[4:6],
        integrality=a.integer,
        sense="max" if a.maximise else "min",
        first_stage=range(FIRST),
        distribution={("r0", "x0:r1", "x3:cost", "x2:UP"): law},
    )
    values = [value(with_numbers(a, row), x) for row in law.values]
    named = {name: x[a.place(name)] for name in built.variables}
    assert evaluate(built, named, exact=True).values == pytest.approx(values)
    found, right = (assess(*own, exact=True, cvar=0.5) for own in ((built, named), (plain, x)))
    assert (found.upper, found.optimum_bound) == pytest.approx((right.upper, right.optimum_bound))
    assert found.upper > 0 and found.warnings == ()


def test_building_every_scenario_shows_its_progress(capfd, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # Rich then draws as it would on a terminal.
    monkeypatch.setenv("TERM", "xterm")
    a = two_stage(2)
    problem = BuiltProblem(
        lambda side: BUILDERS["matrices"](with_numbers(a, [side, 1, 2, 3])),
        {"side": 5},
        first_stage=["x*"],
        distribution={"side": list(range(50))},
        affine=False,
    )
    assess(problem, [1, 1], samples=40, batch_size=10, rng=1, progress=True)
    assert "Preparing scenarios" in capfd.readouterr().err
