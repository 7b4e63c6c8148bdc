"""Numbers of awkward sizes give the right answer, a warning or an error."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from omrp_core import ComputationError, FunctionProblem, assess, solve
from omrp_plugins import PyomoProblem

DEMANDS = [10.0, 20, 30, 40, 50]
SOLVERS = ["decomposition", "extensive"]


def newsvendor(cost=1.0, quantity=1.0, constant=0.0, change=lambda m: 0, law=None):
    """Buy at 5 and sell at 15: the optimum is 40, with the value 200 − 15 × 28."""
    m = pyo.ConcreteModel()
    m.d = pyo.Param(mutable=True, initialize=1)
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.stock, m.demand = pyo.Constraint(expr=m.y <= m.x), pyo.Constraint(expr=m.y <= m.d)
    m.cost = pyo.Objective(expr=cost * (5 * m.x - 15 * m.y) + constant + change(m))
    return PyomoProblem(m, first_stage="x", distribution=law or {"d": quantity * np.array(DEMANDS)})


def idle_penalties(m):
    m.idle = pyo.Var(range(9), bounds=(0, None))
    return 1e8 * sum(m.idle.values())


def loose_row(m):
    m.spare = pyo.Var(bounds=(0, None))
    m.loose = pyo.Constraint(expr=m.y + m.spare <= 1e13 * m.x)
    return 0


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "options",
    [{"cost": 1e-12}, {"cost": 1e12}, {"cost": 1e-3, "change": idle_penalties}, {"constant": 1e12},
     {"change": loose_row}, {"quantity": 1e9}, {"quantity": 1e-9}],
)  # fmt: skip
def test_the_optimum_survives(options, solver):
    problem, quantity = newsvendor(**options), options.get("quantity", 1)
    found = solve(problem, exact=True, solver=solver)
    assert found.solution["x"] == approx(40 * quantity)
    unit, constant = options.get("cost", 1) * quantity, options.get("constant", 0)
    values = problem.evaluate(np.array([40.0 * quantity]), quantity * np.array(DEMANDS)[:, None])
    assert (np.array([found.value, values.mean()]) - constant) / unit == approx(-220)


@pytest.mark.parametrize("size", [1e-10, 1e10])
def test_random_costs_of_another_size_than_their_placeholders(size):
    m = pyo.ConcreteModel()
    m.d, m.buy, m.sell = (pyo.Param(mutable=True, initialize=1) for _ in range(3))
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, m.d))
    m.stock = pyo.Constraint(expr=m.y <= m.x)
    m.cost = pyo.Objective(expr=m.buy * m.x - m.sell * m.y)
    problem = PyomoProblem(m, first_stage="x", distribution={("d", "buy", "sell"): None})
    found = solve(problem, scenarios=[[d, 5 * size, 15 * size] for d in DEMANDS])
    assert (found.solution["x"], found.value / size) == approx((40, -220))


@pytest.mark.parametrize("big", [1e8, 1e9, 1e10])
def test_a_big_m_does_not_waive_a_fixed_charge(big):
    def charge(m):
        m.open = pyo.Var(within=pyo.Binary)
        m.link = pyo.Constraint(expr=m.rush <= big * m.open)
        return 200 * m.open

    m = pyo.ConcreteModel()
    m.d = pyo.Param(mutable=True, initialize=1)
    m.x, m.rush = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.cover = pyo.Constraint(expr=m.x + m.rush >= m.d)
    m.cost = pyo.Objective(expr=m.x + m.rush + charge(m))
    problem = PyomoProblem(m, first_stage="x", distribution={"d": DEMANDS})
    assert problem.evaluate(np.zeros(1), np.array(DEMANDS)[:, None]) == approx(np.add(DEMANDS, 200))
    assert solve(problem, exact=True).value == approx(50)


def test_what_no_units_can_mend_gives_a_warning():
    def crossed(m):
        m.z = pyo.Var(bounds=(0, 1))
        m.one = pyo.Constraint(expr=m.y + m.z <= 100)
        m.other = pyo.Constraint(expr=m.y + 1e-13 * m.z <= 100)
        m.third = pyo.Constraint(expr=2 * m.y + m.z <= 200)
        return 0

    assert "badly scaled" in solve(newsvendor(change=crossed), exact=True).warnings[0]
    assert solve(newsvendor(), exact=True).warnings == ()


def test_a_large_constant_hides_no_wrong_solver():
    problem = FunctionProblem(
        variables=["x"],
        distribution={"d": DEMANDS},
        cost=lambda x, rows: 1e9 + 5 * x[0] - 15 * np.minimum(x[0], rows[:, 0]),
        solve=lambda rows: [0],
    )
    with pytest.raises(ComputationError, match="the candidate beats the optimum"):
        assess(problem, [30], rng=1)
