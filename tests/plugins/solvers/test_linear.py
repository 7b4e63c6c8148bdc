"""Both linear solvers against a dense extensive form that SciPy solves, on random programs."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from programs import KINDS, OTHER_KINDS, compare

from omrp_core import (
    ScenarioError,
    assess,
    load_problem,
    solve,
)
from omrp_plugins._solvers.decomposition import Decomposition
from omrp_plugins._solvers.extensive import Extensive


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(others=st.sets(st.sampled_from(KINDS[:-2]), max_size=3), seed=st.integers(0, 10**6))
def test_decomposition_equals_extensive(kind, others, seed):
    assume(compare({kind, *others}, seed, [Extensive(), Decomposition()]))


@pytest.mark.parametrize("kind", OTHER_KINDS)
@settings(max_examples=8)
@given(others=st.sets(st.sampled_from(KINDS[:-2]), max_size=2), seed=st.integers(0, 10**6))
def test_extensive_takes_any_randomness(kind, others, seed):
    assume(compare({kind, *others}, seed, [Extensive()], size=4, gamma=4, count=8))


@settings(max_examples=8)
@given(st.sets(st.sampled_from(["technology", "incomplete", "free"])), st.integers(0, 10**6))
def test_a_proof_carries_over_only_where_it_holds(kinds, seed):
    assume(compare(kinds, seed, [Decomposition()], size=8, gamma=1, count=30))


def test_an_infeasible_second_stage_names_its_scenario():
    problem = load_problem("db1")
    scenarios = np.ones((8, 46))
    scenarios[5, 0] = -1
    with pytest.raises(ScenarioError, match=r"infeasible in scenario 6 \(loads\[1,6\] = -1,"):
        assess(problem, scenarios=scenarios, batch_size=4)
    for solver in ("decomposition", "extensive", "pyomo"):
        with pytest.raises(ScenarioError, match="infeasible for every decision in scenario 6"):
            solve(problem, scenarios=scenarios, solver=solver)


def test_a_time_limit_only_widens_the_batch_gaps():
    options = {"batch_size": 40, "samples": 120, "rng": 1}
    exact = assess(load_problem("db1"), **options)
    hurried = assess(load_problem("db1"), time_limit=1e-9, **options)
    assert (np.array(hurried.batch_gaps) >= np.array(exact.batch_gaps) - 1e-6).all()
    assert hurried.gap > exact.gap
    assert "slack added" in hurried.warnings[0]


def test_the_default_is_extensive_for_a_tiny_batch():
    problem = load_problem("db1")
    assert [problem.default_solver(m).name for m in (2, 100)] == ["extensive", "decomposition"]
