import numpy as np
import pytest
from pytest import approx
from rival import FARMER, mpisppy_gaps
from support import command_json

from omrp_core import InputError, assess, load_problem, solve

MODULE = """
import pyomo.environ as pyo
from mpisppy.utils import sputils

def scenario_names_creator(count, start=0):
    return [f"day{i}" for i in range(start, start + count)]

def scenario_creator(name):
    k = sputils.extract_num(name) % 3
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, None))
    m.rules = pyo.ConstraintList()
    if k:
        m.rules.add(m.y <= 4 * k)
    m.rules.add(m.y <= m.x)
    m.cost = pyo.Objective(expr=5 * m.x - 15 * m.y)
    m._mpisppy_probability = [0.25, 0.625, 0.125][k]
    sputils.attach_root_node(m, 5 * m.x, [m.x])
    return m
"""


def test_batch_gaps_equal_those_of_mpisppy():
    problem, x = load_problem(FARMER), [80.0, 250.0, 170.0]
    assert problem.variables == tuple(
        f"DevotedAcreage[{c}0]" for c in ("CORN", "SUGAR_BEETS", "WHEAT")
    )
    gaps = mpisppy_gaps("mpisppy.tests.examples.farmer", x, first=5, size=10, count=3)
    for solver in ("decomposition", "extensive", "pyomo"):
        result = assess(
            problem, x, scenarios=np.arange(5, 35), batch_size=10, gamma=10, solver=solver
        )
        assert result.batch_gaps == approx(gaps, rel=1e-6)


def test_options_and_a_finite_count(capfd):
    options = ["--set", "num_scens=3", "--set", "farmer-maximize=true"]
    result = command_json(capfd, "solve", FARMER, "--exact", *options)
    assert (result["sense"], result["value"]) == ("max", approx(108_390))
    assert list(result["solution"].values()) == approx([80, 250, 170])
    assert len(load_problem(FARMER, crops_multiplier="2").variables) == 6
    with pytest.raises(InputError, match="no option 'crops'"):
        load_problem(FARMER, crops=2)


def test_scenarios_of_unequal_shape_and_probability(tmp_path):
    (tmp_path / "days.py").write_text(MODULE)
    result = solve(load_problem(tmp_path / "days.py", num_scens=3), exact=True)
    assert (result.solution, result.value) == (
        approx({"x": 8}),
        approx(40 - 15 * (8 * 0.375 + 4 * 0.625)),
    )
    with pytest.raises(InputError, match="not equally likely"):
        assess(load_problem(tmp_path / "days.py"), [5], rng=1)
