"""What all adapters share: the same matrices from each library, `Matrices`, files and the hook."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from model_builders import BUILDERS, adapted, arrays_of, optimum
from model_writers import pulp as write_with_pulp
from model_writers import random_model
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp
from support import ROOT

from omrp_core import InputError
from omrp_plugins import Matrices

# Between them these have both senses, a constant, integers, ranges and a row with no variables.
MODELS = [arrays_of(random_model(seed, [])) for seed in range(6)]


def halfspaces(matrix, lower, upper):
    """The rows as a set of (coefficients, upper limit), whichever way a library has split them."""
    rows = np.column_stack([np.vstack([matrix, -matrix]), np.append(upper, -lower)])
    return {tuple(row.round(9)) for row in rows if row[-1] < np.inf}


def test_the_seeded_models_differ_as_they_should():
    assert {a.maximise for a in MODELS[:2]} == {True, False}
    assert any(a.offset for a in MODELS[:2]) and any(a.integer.any() for a in MODELS[:2])
    assert any((~a.matrix.any(axis=1)).any() for a in MODELS)
    assert any((a.row_upper - a.row_lower == 5.5).any() for a in MODELS)


@pytest.mark.parametrize("library", BUILDERS)
def test_each_library_gives_the_arrays_back(library, capfd):
    # linopy takes a quarter of a second for each.
    for a in MODELS[: 2 if library == "linopy" else None]:
        model = BUILDERS[library](a)
        capfd.readouterr()
        found, again = adapted(model), adapted(model)
        assert capfd.readouterr() == ("", "")
        assert (found.columns, found.rows) == (again.columns, again.rows)
        places = {a.place(name): j for j, name in enumerate(found.columns) if name != "one"}
        order = [places[j] for j in range(len(a.cost))]
        assert found.cost[order] == approx(a.cost)
        assert found.integrality[order].tolist() == a.integer.tolist()
        assert found.bounds.lb[order].tolist() == a.lower.tolist()
        assert found.bounds.ub[order].tolist() == a.upper.tolist()
        rows = found.constraints
        assert halfspaces(rows.A.toarray()[:, order], rows.lb, rows.ub) == halfspaces(*a[1:4])
        sign = -1 if a.maximise else 1
        best = milp(sign * a.cost, constraints=a[1:4], bounds=a[4:6], integrality=a.integer)
        assert optimum(found) == approx(a.offset + sign * best.fun, rel=1e-4)


@pytest.mark.parametrize("thing", [None, 3.5, "Optimal", "", ROOT / "run.log", {}, np.zeros(2)])
def test_other_things_are_no_models(thing):
    assert adapted(thing) is None


def test_a_file_gives_the_optimum_of_its_writer(tmp_path, recwarn):
    for written in write_with_pulp(random_model(1, []), tmp_path):
        assert optimum(adapted(written.path)) == approx(written.optimum)
        assert "first" in adapted(str(written.path)).columns
    assert "constant" in str(recwarn.pop().message)  # PuLP writes none.
    with pytest.raises(InputError, match=r"absent\.lp"):
        adapted(tmp_path / "absent.lp")


MPS = """NAME plan
ROWS
 N profit
 L room
COLUMNS
 M 'MARKER' 'INTORG'
 x profit 2 room 1
 M 'MARKER' 'INTEND'
RHS
 RHS room 5
ENDATA
"""


def test_the_warnings_of_a_file_are_passed_on(tmp_path):
    (path := tmp_path / "plan.mps").write_text(MPS)
    with pytest.warns(UserWarning) as caught:
        adapted(path)
    binary, sense = (str(warning.message) for warning in caught)
    assert "such as x, so they are read as binary" in binary
    assert re.match("The builder's file states no sense.* OBJSENSE", sense)


def test_matrices_take_plain_values_and_copy_them():
    cost = np.array([1.0, 2.0])
    short = Matrices(cost=cost, constraints=([[1, 1]], 3, 1e30))
    full = Matrices(cost=cost, constraints=LinearConstraint([1, 1], 3), bounds=Bounds(0, 1e20))
    cost[0] = 9
    for found in short, full:
        assert (optimum(found), found.constraints.ub.tolist()) == (3, [np.inf])
        assert (found.bounds.ub.tolist(), found.integrality.tolist()) == ([np.inf] * 2, [0, 0])


def test_matrices_number_the_names_that_are_missing_or_repeated():
    names = ["x", "", "x", "x[#1]", "y", "unnamed", "unnamed", None]
    found = Matrices(cost=0, constraints=(np.ones((1, 8)), 0, 1), columns=names)
    assert found.columns[:5] == ("x[#2]", "unnamed[#1]", "x[#3]", "x[#1]", "y")
    assert (len(set(found.columns)), found.rows) == (8, ("unnamed[#1]",))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cost": [1, 2, 3]}, "cost must be one number, or 2"),
        ({"cost": [1, np.nan]}, "cost of b is not a number"),
        ({"cost": [np.inf, 1]}, "cost of a must be finite"),
        ({"offset": np.nan}, "constant is nan"),
        ({"sense": "maximize"}, "'min' or 'max'"),
        ({"integrality": [0, 2]}, "integrality of b must be 0 or 1"),
        ({"bounds": [(0, 1), (0, 2)]}, r"a tuple \(lb, ub\)"),
        ({"bounds": (0, [1, None])}, "upper limit of b is not a number"),
        ({"constraints": ([[1, np.inf]], 0, 1)}, "coefficient of b in r is inf"),
        ({"constraints": ([1, 1], 0, 1)}, "table of numbers"),
        ({"constraints": ([[1, 1]], np.nan, 1)}, "lower limit of r"),
        ({"columns": ["a"]}, "2 columns, but they have 1 names"),
    ],
)
def test_matrices_refuse_by_name(given, message):
    sound = {"cost": 1, "constraints": ([[1, 1]], 0, 1), "columns": ["a", "b"], "rows": ["r"]}
    with pytest.raises(InputError, match=message):
        Matrices(**sound | given)


STRANGER = """
import sys
from omrp_core import model_adapters
model = {"c": [5, -15], "A_ub": [[-1, 1], [0, 1]], "b_ub": [0, 7]}
for name, adapt in model_adapters().items():
    if (found := adapt(model)) is not None:
        print(name, found.cost)
print(*{"cvxpy", "gurobipy", "highspy", "linopy", "ortools", "pulp", "pyomo"} & set(sys.modules))
"""


def test_the_adapter_of_the_manual_joins_the_rest_and_none_imports_a_library(tmp_path):
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    (tmp_path / "omrp_linprog.py").write_text(re.search(r'(?s)linprog.py"\n(.*?)```', page)[1])
    (info := tmp_path / "stranger-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[omrp]\nstranger = omrp_linprog\n")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", STRANGER], capture_output=True, text=True, env=env)
    assert (done.stdout, done.stderr) == ("stranger/linprog [  5. -15.]\n\n", "")
