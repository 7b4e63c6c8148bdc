"""An extensive form that is given as one scenario's program, and sound models that resemble it."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from support import INSTANCES, needs_instances

from omrp_core import InputError, load_problem
from omrp_plugins import LinearProblem, PyomoProblem
from omrp_plugins._formats.matrices.copies import _components

CHANCES = 0.2, 0.5, 0.3


def is_warned(problem):
    return any("extensive form" in text for text in problem.warnings)


@pytest.fixture
def roses(tmp_path):
    """A copy of a newsvendor's second stage for each label. `stock` is its first-stage column."""

    def roses(labels, random=1, stock="order", prices=(15, 15, 15), more=""):
        costs, rows = [], []
        for label, chance, price in zip(labels, CHANCES, prices, strict=True):
            own = stock.format(label)
            costs.append(f"- 2 {own} + {price * chance} sold{label} + {chance} left{label}")
            rows.append(f"sold{label} + left{label} - {own} = 0\n demand{label}: sold{label} <= 9")
        text = "\n ".join(["max", *costs]) + "\n ".join(["\nst", *rows, more]) + "\nend"
        (path := tmp_path / "roses.lp").write_text(text)
        distribution = {f"demand{label}": [10, 20] for label in labels[:random]}
        first = ["order*"] if not more else [stock.format(labels[0])]
        return LinearProblem.read(path, first_stage=first, distribution=distribution)

    return roses


@pytest.mark.parametrize(
    "labels", [("_1", "_2", "_3"), ("(wet)", "(mild)", "(dry)"), ("[s0]", "[s1]", "[s2]"), "ABC"]
)
def test_weighted_copies_of_which_one_is_random(roses, labels):
    assert "3 copies of one block" in roses(labels).warnings[0]


def test_copies_that_are_called_scenarios(roses):
    assert is_warned(roses(("_scen1", "_scen2", "_scen3"), random=3, prices=(9, 15, 30)))


def test_copies_that_are_tied_by_nonanticipativity(roses):
    ties = "orderA - orderB = 0\n orderB - orderC = 0"
    assert is_warned(roses("ABC", stock="order{}", more=ties))


def test_sound_models_with_blocks(roses):
    assert not is_warned(roses("ABC", stock="order{}")), "products"
    assert not is_warned(roses("ABC", random=3)), "periods, each with its own demand"
    assert not is_warned(roses(("_mon", "_tue", "_wed"))), "periods, by their names"
    assert not is_warned(roses("ABC", prices=(9, 15, 30))), "costs that are no multiples"
    assert not is_warned(roses("ABC", more="soldA + soldB + soldC <= 30")), "a shared limit"


def test_two_single_columns_need_like_names():
    def problem(*names):
        rows = [[1, 1, 0], [2, 0, 1]], 5, np.inf
        options = {"columns": ["x", *names], "first_stage": "x", "distribution": {"r0": [4, 8]}}
        return LinearProblem([1, 3, 4], constraints=rows, **options)

    assert is_warned(problem("short_low", "short_high"))
    assert not is_warned(problem("overtime", "imports"))


@pytest.mark.parametrize("name", ["cep1", "db1"])
def test_a_built_in_problem_and_its_extensive_form(name):
    one = load_problem(name).as_linear()
    whole = one.extensive_form(one.simulate(4, np.random.default_rng(0)))
    again = LinearProblem(
        whole.cost,
        constraints=whole.constraints,
        bounds=whole.bounds,
        first_stage=range(len(one.variables)),
        distribution={f"x{len(whole.cost) - 1}:UP": [1e3, 2e3]},
    )
    assert is_warned(again) and not is_warned(one)


def test_a_pyomo_model():
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.demand = pyo.Param(range(3), initialize=9, mutable=True)
    m.order, m.sold = (
        pyo.Var(bounds=(0, 50)),
        pyo.Var(range(3), bounds=lambda m, s: (0, m.demand[s])),
    )
    m.stock = pyo.Constraint(range(3), rule=lambda m, s: m.sold[s] <= m.order)
    m.cost = pyo.Objective(
        expr=5 * m.order - sum(15 * p * m.sold[s] for s, p in enumerate(CHANCES))
    )
    assert is_warned(PyomoProblem(m, first_stage=[m.order], distribution={"demand[0]": [5, 15]}))


@needs_instances
def test_no_public_instance_is_doubted():
    warnings, count = "", 0
    for folder in filter(lambda path: path.is_dir(), INSTANCES.iterdir()):
        try:
            warnings, count = warnings + " ".join(load_problem(folder).warnings), count + 1
        except InputError:
            continue
    assert count
    assert not any(words in warnings for words in ("extensive form", "opposite sign", "no sense"))


@pytest.mark.parametrize("entries", [0, 30, 60, 200])
def test_the_blocks_are_scipys_components(entries):
    rows, columns = np.random.default_rng(entries).integers(50, size=(2, entries))
    graph = coo_array((np.ones(entries), (rows, 50 + columns)), (100, 100))
    ours, theirs = _components(rows, columns, 50, 50), connected_components(graph, False)[1]
    assert (np.equal.outer(ours, ours) == np.equal.outer(theirs, theirs)).all()
