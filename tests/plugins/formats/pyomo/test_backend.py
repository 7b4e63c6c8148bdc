"""Models that go through solver `pyomo`, against their optima in closed form."""

import signal
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from omrp_core import ComputationError, InputError, ScenarioError, assess, solve
from omrp_plugins import PyomoProblem
from omrp_plugins._formats.pyomo.backend import is_available

DEMANDS = np.array([1.0, 3])
IPOPT = pytest.param(
    "ipopt", marks=pytest.mark.skipif(not is_available("ipopt"), reason="no ipopt")
)


def problem_of(cost, size=1.0, backend="highs", rules=lambda m: []):
    m = pyo.ConcreteModel()
    m.d = pyo.Param(initialize=1, mutable=True)
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var()
    m.rules = pyo.ConstraintList()
    for rule in rules(m):
        m.rules.add(rule)
    m.cost = pyo.Objective(expr=cost(m))
    return PyomoProblem(m, first_stage="x", distribution={"d": size * DEMANDS}, backend=backend)


def gap(problem, x, size=1.0, **options):
    rows = size * np.tile(DEMANDS, 2)
    return assess(problem, [x], scenarios=rows, batch_size=2, gamma=2, **options)


@pytest.mark.parametrize("backend", ["highs", IPOPT])
@pytest.mark.parametrize("through_a_row", [False, True])
@pytest.mark.parametrize(("size", "weight"), [(1e9, 1e-12), (1e-8, 1), (1, 1e-10), (1e4, 1e8)])
def test_squares_in_any_units(size, weight, through_a_row, backend):
    if through_a_row:
        parts = {"cost": lambda m: weight * m.y**2, "rules": lambda m: [m.x + m.y == m.d]}
    else:
        parts = {"cost": lambda m: weight * (m.x - m.d) ** 2}
    result = gap(problem_of(size=size, backend=backend, **parts), 5 * size, size)
    assert np.divide([result.gap, result.candidate_value], weight * size**2) == approx([9, 10])


def test_a_square_beside_a_linear_cost_on_a_large_variable():
    """x + 1e-7·E(d − x)₊² is least where the larger demand, 3e8, is missed by 1e7."""
    problem = problem_of(
        lambda m: m.x + 1e-7 * m.y**2, 1e8, rules=lambda m: [m.y >= m.d - m.x, m.y >= 0]
    )
    found = solve(problem, exact=True)
    assert (found.solution["x"], found.value) == approx((2.9e8, 2.95e8))


@pytest.mark.parametrize("backend", [IPOPT])
def test_a_flat_objective_that_is_not_quadratic(backend):
    problem = problem_of(lambda m: 1e-10 * (pyo.exp(m.x - m.d) + pyo.exp(m.d - m.x)), 1, backend)
    assert solve(problem, exact=True).solution["x"] == approx(2)


@pytest.mark.parametrize("solver", ["pyomo", "pyomo:appsi_highs"])
@pytest.mark.parametrize("unit", [1e-11, 1e11])
def test_a_linear_model_in_awkward_units(unit, solver):
    problem = problem_of(
        lambda m: unit * m.x + 5 * m.y, rules=lambda m: [unit * m.x + m.y >= m.d, m.y >= 0]
    )
    assert gap(problem, 0, solver=solver).gap == approx(10 - 3)


def fixed_charge(m):
    m.open = pyo.Var(domain=pyo.Binary)
    return [m.x + m.y >= m.d, m.y >= 0, m.y <= 1e9 * m.open]


@pytest.mark.parametrize("solver", ["pyomo", "pyomo:appsi_highs"])
def test_a_big_m_is_right_or_refused(solver):
    problem = problem_of(lambda m: m.x + 10 * m.open, rules=fixed_charge)
    try:
        assert solve(problem, exact=True, solver=solver).value == approx(3)
    except ComputationError as error:
        assert solver != "pyomo" and "big-M" in str(error)


@pytest.mark.parametrize("solver", ["pyomo", "pyomo:appsi_highs"])
def test_a_time_limit_never_lowers_the_gap(solver):
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    weights = rng.integers(10, 99, 12).tolist()
    m.room = pyo.Param(initialize=1, mutable=True)
    m.x, m.over = pyo.Var(range(12), domain=pyo.Binary), pyo.Var(bounds=(0, None))
    m.fits = pyo.Constraint(expr=sum(w * m.x[j] for j, w in enumerate(weights)) <= m.room + m.over)
    gain = sum((w + 7) * m.x[j] for j, w in enumerate(weights))
    m.gain = pyo.Objective(expr=gain - 3 * m.over, sense=pyo.maximize)
    problem = PyomoProblem(m, first_stage="x", distribution={"room": None})
    rooms = np.array([200.5, 260.5, 230.5, 300.5])
    picks = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    values = (picks @ np.add(weights, 7))[:, None] - 3 * np.maximum(
        (picks @ weights)[:, None] - rooms, 0
    )
    exact = values.reshape(-1, 2, 2).mean(axis=2).max(axis=0)
    options = {"scenarios": rooms, "batch_size": 2, "gamma": 2, "time_limit": 1e-6}
    assert (assess(problem, [0] * 12, solver=solver, **options).batch_gaps >= exact - 1e-6).all()


def capacity(m):
    return [m.y <= 0.7 * m.x, m.y >= m.d]


@pytest.mark.parametrize("size", [1, 1e6])
def test_a_candidate_typed_to_seven_digits(size):
    result = gap(
        problem_of(lambda m: size * m.x + m.y**2, size, rules=capacity), 4.285714 * size, size
    )
    assert np.divide([result.gap, result.candidate_value], size**2) == approx(
        [0, 3 / 0.7 + 5], abs=1e-5
    )


def test_a_conflict_is_named():
    problem = problem_of(lambda m: m.x + m.y**2, rules=lambda m: [m.y <= 99, *capacity(m)])
    with pytest.raises(ComputationError, match=r"rules\[2\], rules\[3\] cannot all be met"):
        gap(problem, 4.28)
    never = problem_of(lambda m: m.y**2, rules=lambda m: [m.y <= 2, m.y >= m.d])
    with pytest.raises(ComputationError, match=r"rules\[1\], rules\[2\] .* for every decision"):
        solve(never, exact=True)


def test_a_random_rule_on_the_first_stage_is_not_judged_on_other_scenarios():
    problem = problem_of(lambda m: m.x**2, rules=lambda m: [1e-9 * m.x >= 1e-9 * m.d, m.x <= 9])
    assert assess(problem, [2], scenarios=[1, 1.5, 1, 1], batch_size=2, gamma=2).gap == approx(
        2.375
    )
    with pytest.raises(ScenarioError, match=r"rules\[1\]"):
        problem.evaluate(np.array([2.0]), np.array([[3.0]]))
    with pytest.raises(InputError, match=r"rules\[2\] ≤ 9"):
        gap(problem, 10)


@pytest.mark.parametrize(
    ("cost", "rules", "message"),
    [
        (lambda m: m.y**2 - m.d * m.x, lambda m: [], "unbounded"),
        (lambda m: m.d * m.x * m.y, lambda m: [m.x + m.y == 1], "not convex"),
        (lambda m: m.x, lambda m: [m.x**2 >= m.d], r"rules\[1\] is not linear"),
        (lambda m: m.x**2 + m.open, fixed_charge, "quadratic objective and integer"),
    ],
)
def test_what_highs_cannot_solve(cost, rules, message):
    with pytest.raises(ComputationError, match=message):
        solve(problem_of(cost, rules=rules), exact=True)


@pytest.mark.parametrize("backend", [IPOPT])
def test_a_solver_that_ignores_integers_is_caught(backend):
    def half_open(m):
        m.open = pyo.Var(domain=pyo.Binary)
        return [m.x + 4 * m.open >= m.d]

    with pytest.raises(ComputationError, match="a whole number"):
        solve(problem_of(lambda m: m.x**2 + m.open, 1, backend, half_open), exact=True)


def test_ctrl_c_ends_a_quadratic_solve(ctrl_c, monkeypatch):
    """The solve is held back until the signal has been handled, so no clock decides."""
    handled, done, endings = threading.Event(), threading.Event(), []
    run = highspy.Highs.run

    def interrupted(model):
        if not model.getHessianNumNz():
            return run(model)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        handled.wait()
        status = run(model)
        endings.append(model.getModelStatus())
        done.set()
        return status

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    monkeypatch.setattr("omrp_plugins._interrupt.wait", lambda *_, timeout: handled.set())
    problem = problem_of(lambda m: (m.y - m.d) ** 2, rules=lambda m: [m.y <= m.x])
    with pytest.raises(KeyboardInterrupt):
        solve(problem, scenarios=np.arange(160.0))
    handled.set()
    done.wait()
    assert endings == [highspy.HighsModelStatus.kInterrupt]
