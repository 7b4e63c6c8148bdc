"""A random number whose writer has negated it in the file."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from omrp_core import assess, solve
from omrp_plugins import LinearProblem

# The need is 50, a crate holds 2, and the stock is resold at 1.
DEPOT = """min
 4 stock + 10 rush - 1 resold
st
 need: - 2 stock - rush <= -50
 left: resold - stock <= 0
end
"""
NEEDS = [30.0, 50, 70]


@pytest.fixture
def read(tmp_path):
    def read(distribution, text=DEPOT):
        (path := tmp_path / "depot.lp").write_text(text)
        return LinearProblem.read(path, first_stage=["stock"], distribution=distribution)

    return read


def is_warned(thing):
    return any("opposite sign" in text for text in thing.warnings)


@pytest.mark.parametrize(
    ("name", "values", "written"),
    [
        ("need", NEEDS, -50),
        ("need", [0, 0, 0, 60], -50),
        ("need", stats.norm(50, 25), -50),
        ("stock:need", stats.uniform(1, 2), -2),
        ("resold:cost", [0.5, 1.5], -1),
        ("rush:cost", [-9, -11], 10),
    ],
)
def test_values_of_the_other_sign(read, name, values, written):
    (warning,) = read({name: values}).warnings
    assert f"{name} ({written}) have the opposite sign" in warning


@pytest.mark.parametrize(
    "values", [[-30, -70], stats.norm(-50, 40), stats.norm(5, 40), [0, -5], [-50, *range(1, 40)]]
)
def test_values_of_the_same_sign_or_of_both(read, values):
    assert read({"need": values}).warnings == ()


def test_a_placeholder_of_zero_shows_the_sign_only_if_the_row_could_never_bind(read):
    text = DEPOT.replace("-50", "0")
    assert is_warned(read({"need": NEEDS}, text))
    assert not is_warned(read({"need": [-30, -70]}, text))
    assert not is_warned(read({"left": NEEDS}, text))


def test_scenarios_from_a_table(read):
    problem, rows = read({"need": None}), np.array(NEEDS * 4)[:, None]
    assert is_warned(solve(problem, scenarios=rows))
    assert is_warned(assess(problem, [5], scenarios=rows, batch_size=4))
    assert not is_warned(solve(problem, scenarios=-rows))
    both = np.random.default_rng(0).normal(0, 50, (100, 1))
    assert not is_warned(assess(problem, [5], scenarios=both, batch_size=20))


def test_a_row_that_pyomo_turns_round(tmp_path):
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.stock, m.rush = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, None))
    m.cost = pyo.Objective(expr=4 * m.stock + 10 * m.rush)
    m.need = pyo.Constraint(expr=m.rush >= 50 - m.stock)
    for path in (tmp_path / "a.lp", tmp_path / "a.mps"):
        m.write(str(path), io_options={"symbolic_solver_labels": True})
        wrong, right = (
            LinearProblem.read(path, first_stage="stock", distribution={"c_u_need_": needs})
            for needs in (NEEDS, -np.array(NEEDS))
        )
        assert is_warned(wrong) and not is_warned(right)
        assert solve(right, exact=True).value == approx(4 * 50 + 10 * 20 / 3)
