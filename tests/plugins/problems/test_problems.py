import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from support import shell

from omrp_core import Batches, assess, load_problem, solve, study
from omrp_plugins._problems.newsvendor import OrderStatistic


@pytest.mark.parametrize(
    ("name", "x", "value", "gap", "variance"),
    [
        ("nvd", [6.6667], -33.333167, 3.333400, 140.84),
        ("cep1", [0, 0, 5500 / 3, 2500, 0, 0, 7000 / 3, 3000], 355159.9537, 38129.6031, 3.10145e9),
        ("10d", [0, 0, 0, 0, 0, 1, 1, 1, 0, 0], 42.673346, 158.579042, None),
    ],
)
def test_published_optima_and_gaps(name, x, value, gap, variance):
    problem = load_problem(name)
    best = solve(problem, exact=True)
    assert list(best.solution.values()) == approx(x, abs=1e-6)
    assert best.value == approx(value, rel=2e-8)
    truth = study(problem, batch_size=4, replications=2, rng=0)
    assert (truth.true_gap, truth.true_gap_source) == (approx(gap, rel=2e-7), "exact")
    assert truth.true_variance == (variance and approx(variance, rel=5e-5))


def test_db1_has_its_published_value():
    problem, count = load_problem("db1"), 4000
    scenarios = problem.simulate(count, np.random.default_rng(0))
    own, rival = (
        problem.evaluate(np.array(x), scenarios) for x in (problem.candidate, (11, 13, 8, 12, 7))
    )
    assert rival.mean() == approx(-17_714, abs=10 + 4 * rival.std() / count**0.5)
    assert (own - rival).mean() == approx(
        problem.published_gap(problem.candidate), abs=4 * (6200 / count) ** 0.5
    )
    assert (
        study(problem, batch_size=2, samples=4, replications=2).true_gap_source
        == "published estimate"
    )


@settings(max_examples=100)
@given(
    st.lists(st.integers(-2, 6) | st.floats(0, 6), min_size=60, max_size=90),
    st.integers(1, 40),
    st.integers(1, 3),
    st.floats(0.1, 14.9),
)
def test_sliding_order_statistics_equal_a_search(demands, m, gamma, cost):
    problem, demands = load_problem("nvd", cost=cost), np.array(demands, dtype=float)
    batches = Batches.windows(np.arange(0, len(demands) - m + 1, gamma), m)
    found = list(OrderStatistic().solve_batches(problem, demands[:, None], batches, None))
    best = []
    for own in demands[batches.indices()]:
        orders = np.maximum(own, 0)[:, None]
        best.append((cost * orders - 15 * np.minimum(orders, own)).mean(axis=1).min())
    assert np.concatenate([optima.bounds for optima in found]) == approx(best, abs=1e-8)


@settings(max_examples=8)
@given(st.integers(1, 13), st.floats(0, 200), st.floats(0, 10), st.integers(0, 1000))
@example(items=5, capacity=2**-14, penalty=2.0, seed=0)
@example(items=12, capacity=0.0, penalty=5.5e-9, seed=0)
@example(items=12, capacity=150.0, penalty=1e12, seed=0)
def test_enumeration_equals_ortools(items, capacity, penalty, seed):
    problem = load_problem("10d", items=items, capacity=capacity, penalty=penalty)
    options = {"batch_size": 6, "gamma": 3, "samples": 12, "rng": seed}
    first, second = (
        assess(problem, [1] * items, solver=s, **options) for s in ("enumeration", "ortools")
    )
    assert first.batch_gaps == approx(second.batch_gaps, abs=1e-6)


def test_many_items_go_to_ortools():
    assert solve(load_problem("10d", items=17), samples=3, rng=1).solver == "ortools"


@pytest.mark.parametrize("names", [("cep1", "10d"), ("10d", "cep1")])
def test_highs_and_ortools_share_a_process(names):
    script = f"""
from omrp_core import load_problem
from omrp_core import solve
for name in {names * 2}:
    solver = "ortools" if name == "10d" else "extensive"
    print(solve(load_problem(name), samples=5, rng=1, solver=solver).value)
"""
    expected = [solve(load_problem(name), samples=5, rng=1).value for name in names * 2]
    assert list(map(float, shell(sys.executable, "-c", script).split())) == approx(expected)
