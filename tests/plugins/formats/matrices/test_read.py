"""`LinearProblem.read`, on one model as several programs write it.

Maximise 7 + 15·sold − 5·build − 2·open, where sold ≤ build ≤ 10·open and sold ≤ demand. `build` is
whole, `open` is binary, and `sold` is at most 9 and may be negative.
"""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutation import mutations
from pytest import approx
from support import CASES, INSTANCES, needs_instances

from omrp_core import InputError, assess, load_problem, solve
from omrp_plugins import LinearProblem

DEMANDS = np.array([-1.5, 3.5, 6.5, 12])
FILES = {
    "gurobi.lp": r"""\ Model plant
Maximize
  - 5 build[1,a] - 2 open
   + 15 sold + 7 Constant
Subject To
 stock[1]: - build[1,a] + sold <= 0
 demand: sold + Rgdemand = 4
Lazy Constraints
 R2: build[1,a] - 10 open <= 0
Bounds
 -infinity <= sold <= 9
 Rgdemand <= 70
 Constant = 1
Binaries
 open
Generals
 build[1,a]
End
""",
    "jump.lp": """maximize
obj: 7 + 10 sold - 5 build_1_ + 5 sold - 2 open
subject to
stock: -1 build_1_ + 1 sold <= 0
demand: 1 sold <= 4
link: -100 <= 1 build_1_ - 10 open <= 0
empty: 0 >= -1
Bounds
build_1_ >= 0
-infinity <= sold <= 9
open free
General
build_1_
Binary
unused_1_
open
End
""",
    "pulp.lp": r"""\* plant *\
Maximize
profit: - 5 build_(1,_'a') - 2 open + 15 sold + 7
Subject To
_C1: build_(1,_'a') - 10 open <= 0
demand: sold <= 4
stock: - build_(1,_'a') + sold <= 0
Bounds
 0 <= build_(1,_'a')
 -inf <= sold <= 9
Generals
build_(1,_'a')
Binaries
open
End
""",
    "by hand.LP": """MAX 15gen-5build-2open+7 \\ a comment
s.t. demand: gen =< 4
 build - gen => 0  0 >= build - 1e1 open >= -1e30
Bounds
 gen >= -INF  9 >= gen
bin
 open
gen
 build
semi
end""",
    "pulp.mps": """*SENSE:Maximize
NAME          plant
ROWS
 N  profit
 L  stock
 L  demand
LAZYCONS
 L  _C1
COLUMNS
    MARK      'MARKER'                 'INTORG'
    build_(1,_'a')  stock     -1.000000000000e+00
    build_(1,_'a')  _C1        1.000000000000e+00
    build_(1,_'a')  profit    -5.000000000000e+00
    open      _C1       -1.000000000000e+01
    open      profit    -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    sold      stock      1.000000000000e+00
    sold      demand     1.000000000000e+00
    sold      profit     1.500000000000e+01
RHS
    RHS       demand     4.000000000000e+00
    RHS       profit    -7
BOUNDS
 LO BND       build_(1,_'a')   0.000000000000e+00
 BV BND       open
 MI BND       sold
 UP BND       sold       9.000000000000e+00
ENDATA
""",
}


def read(path, first=("build*", "open"), distribution=None):
    return LinearProblem.read(
        path, first_stage=first, distribution=distribution or {"demand": DEMANDS}
    )


def check_plant(problem, constant=7):
    def f(build):
        return constant + 15 * np.minimum(DEMANDS, min(build, 9)) - 5 * build - 2 * (build > 0)

    assert problem.evaluate(np.array([10.0, 1]), DEMANDS[:, None]) == approx(f(10))
    found, best = solve(problem, exact=True), max(f(build).mean() for build in range(11))
    assert (found.sense, found.value, found.warnings) == ("max", approx(best), ())
    for x in ([1, 0], [1.5, 1], [1, 2], [0, -1]):
        assert list(problem.violations(np.array(x)))


@pytest.mark.parametrize("name", FILES)
def test_files_as_programs_write_them(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    check_plant(read(tmp_path / name))
    (packed := tmp_path / f"{name}.gz").write_bytes(
        gzip.compress(FILES[name].replace("\n", "\r\n").encode("utf-8-sig"))
    )
    assert read(packed).name == name.partition(".")[0]


def test_files_from_ortools_agree_with_the_matrices(tmp_path):
    from ortools.linear_solver.pywraplp import Solver

    m = Solver.CreateSolver("SCIP")
    build, is_open = m.IntVar(0, m.infinity(), "build[1]"), m.BoolVar("open")
    sold, _ = m.NumVar(-m.infinity(), 9, "sold"), m.NumVar(1, 2, "unused")
    m.Add(sold <= build)
    m.Add(sold <= 4, "demand")
    link = m.Constraint(-100, 0, "link")
    link.SetCoefficient(build, 1)
    link.SetCoefficient(is_open, -10)
    m.Maximize(7 + 15 * sold - 5 * build - 2 * is_open)
    (tmp_path / "plant.lp").write_text(m.ExportModelAsLpFormat(False))
    (tmp_path / "plant.mps").write_text(m.ExportModelAsMpsFormat(False, False))
    matrices = LinearProblem(
        [-5, -2, 15],
        constraints=([[-1, 0, 1], [0, 0, 1], [1, -10, 0]], [-np.inf, -np.inf, -100], 0),
        bounds=([0, 0, -np.inf], [np.inf, 1, 9]),
        integrality=[1, 1, 0],
        sense="max",
        first_stage=[0, 1],
        distribution={"r1": DEMANDS},
    )
    check_plant(matrices, constant=0)
    options = {"batch_size": 5, "samples": 15, "gamma": 5, "rng": 1}
    expected = assess(matrices, [2, 1], **options).batch_gaps
    for name in ("plant.lp", "plant.mps"):
        check_plant(problem := read(tmp_path / name))
        assert assess(problem, [2, 1], **options).batch_gaps == approx(expected)


@needs_instances
def test_a_core_as_a_plain_file_gives_the_cases_of_apl1p():
    names = (CASES / "apl1p.csv").read_text().split()[0].split(",")
    problem = read(INSTANCES / "apl1p/apl1p.cor", ["COL00001", "COL00002"], {tuple(names): None})
    for case in json.loads((CASES / "expected.json").read_text()):
        if case["problem"] == "smps/apl1p":
            options = {key: case[key] for key in ("batch_size", "gamma")}
            result = assess(problem, case["candidate"], scenarios=CASES / "apl1p.csv", **options)
            assert result.batch_gaps == approx(case["expected"]["batch_gaps"], rel=1e-6)


@needs_instances
def test_the_core_of_pgp2_as_a_plain_file():
    instance = load_problem(INSTANCES / "pgp2")
    problem = read(INSTANCES / "pgp2/pgp2.cor", instance.variables, instance.distribution)
    assert solve(problem, exact=True).value == approx(447.324346)
    ours, theirs = (assess(p, [2, 5, 5, 5], batch_size=20, rng=1) for p in (problem, instance))
    assert ours.batch_gaps == approx(theirs.batch_gaps)


def test_a_column_with_the_name_of_a_section(tmp_path):
    (path := tmp_path / "plant.lp").write_text(FILES["jump.lp"].replace("build_1_", "gen"))
    check_plant(read(path, ["gen", "open"]))


def test_a_renamed_row_is_suggested(tmp_path):
    (path := tmp_path / "plant.lp").write_text(FILES["pulp.lp"].replace("demand", "c_u_demand(1)_"))
    with pytest.raises(InputError, match=r"the nearest are c_u_demand\(1\)_"):
        read(path, distribution={"demand[1]": [1]})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sold + Rg", "open = 1 -> sold + Rg", "line 7: indicator"),
        ("+ 15 sold", "+ [ 2 sold ^2 ] / 2", "line 4: quadratic"),
        ("End", "SOS\n s: S1 :: sold:1 open:2\nEnd", "line 19: special ordered"),
        ("End", "Semi-continuous\n sold\nEnd", "line 19: semicontinuous"),
        ("End", "General Constraints\n c: sold = MAX ( open )\nEnd", "line 19: general constr"),
        ("End", "PWLObj\n sold: (0, 1) (2, 3)\nEnd", "line 19: piecewise"),
        ("End", "Semicontinuous\nsold\nEnd", "line 19: semicontinuous"),
        ("End", "Partial\nsold\nEnd", "line 18: Partial is no column"),
        ("End", "Novelty\n sold: 3\nEnd", "line 19: expected a column"),
        ("End", "End\n sold >= 1", "line 19: text comes after End"),
        ("End", "", "line 17: .* cut short"),
        ("Maximize", "Maximize multi-objectives\n A: Priority=2", "line 2: several objectives"),
        ("Maximize", "", "line 3: expected Minimize or Maximize"),
        ("sold <= 0", "sold + 3 <= 0", "line 6: expected a row"),
        ("sold <= 0", "sold <= open", "line 6: expected a row"),
        ("R2:", "demand:", "line 9: the row demand is declared twice"),
        ("10 open", "1e20 open", "line 9: the coefficient -1e.20 is too large"),
        ("15 sold", "15 7", "line 3: .* If 7 is a column, give it a name that is no number"),
        ("Rgdemand <= 70", "Rgdemand <= -1", "lower limit of Rgdemand is above"),
    ],
)
def test_what_an_lp_file_may_not_hold(tmp_path, old, new, message):
    (path := tmp_path / "plant.lp").write_text(FILES["gurobi.lp"].replace(old, new))
    with pytest.raises(InputError, match=f"plant.lp.* {message}"):
        read(path)


@pytest.mark.parametrize(("name", "message"), [("a.lp", "a.lp"), ("a.xlsx", "must end in .mps")])
def test_a_file_that_cannot_be_read(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@settings(max_examples=200)
@given(st.sampled_from(list(FILES)), st.data())
def test_a_damaged_file_gives_a_model_or_a_clear_error(name, data):
    with tempfile.TemporaryDirectory() as folder:
        text = data.draw(mutations(FILES[name], "<= >= = free ] [ st end"))
        (path := Path(folder, name)).write_text(text, encoding="utf-8")
        try:
            assert read(path).variables
        except InputError as error:
            assert name in str(error) or error.option
