"""Candidates in the files that real solvers write."""

import contextlib
import functools
import io
import json
import re
from pathlib import Path

import gurobipy
import highspy
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
import swiglpk as glpk
from pyomo.core.base.label import TextLabeler
from pytest import approx
from support import command, command_json, shell

from omrp_core import InputError, load_problem
from omrp_core._io.candidates import read_candidate

SCIP = Path(__file__).with_name("scip")
MODEL = (SCIP / "stall.lp").read_text()
FIRST = ["order[pie,2]", "order[jam,1]", "order[tea,1]"]
SECOND = ["sold[tea]", "sold[jam]", "sold[pie]"]
# All sell at 3. Pie costs 2 and tea 1, so they order the second and third of their four demands.
# Jam costs 5. A row has its name too, and neither that row's value nor jam's dual value is 0.
BEST = [20, 0, 4.5]
RELAXED = "Stopped on time (no integer solution - continuous used)"
# CBC leaves out zeros from 50 columns on.
IDLE = " ".join(f"+ sold(jam)_s{s}" for s in range(5, 50))
MODELS = {
    "lp": MODEL,
    "mip": MODEL.replace("Subject To", f"{IDLE}\nSubject To").replace(
        "End", "General\n order(pie_2)\nEnd"
    ),
    "infeasible": MODEL.replace("End", " order(jam_1) = -1\nEnd"),
    "unbounded": MODEL.replace("Subject To", "- gift\nSubject To"),
}


def highs(style, model, path, **options):
    solver = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    solver.readModel(str(model))
    solver.run()
    solver.writeSolution(str(path), style)


def licensed(**options):
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "DualReductions": 0, **options})
    except gurobipy.GurobiError as error:
        pytest.skip(f"Gurobi has no licence here: {error}")


def gurobi(suffix, model, path, **options):
    with licensed(**options) as env, gurobipy.read(str(model), env) as solver:
        solver.optimize()
        solver.write(str(path.with_suffix(suffix)))
    path.with_suffix(suffix).replace(path)


def cbc(options, model, path):
    shell(pulp.PULP_CBC_CMD.pulp_cbc_path, model, *options.split(), "solve", "solution", path)


def glpsol(model, path):
    glpk.glp_term_out(glpk.GLP_OFF)
    glpk.glp_read_lp(program := glpk.glp_create_prob(), None, str(model))
    glpk.glp_simplex(program, None)
    glpk.glp_print_sol(program, str(path))
    glpk.glp_delete_prob(program)


WRITERS = {
    **{
        f"HiGHS {name}": functools.partial(highs, style)
        for style, name in enumerate(["old", "raw", "pretty", "glpk raw", "glpk", "sparse"], -1)
    },
    "HiGHS partial": functools.partial(highs, 5),
    "HiGHS raw ranging": functools.partial(highs, 0, ranging="on"),
    "HiGHS pretty ranging": functools.partial(highs, 1, ranging="on"),
    **{f"Gurobi {end}": functools.partial(gurobi, f".{end}") for end in ("sol", "mst", "json")},
    "Gurobi detail": functools.partial(gurobi, ".json", JSONSolDetail=1),
    **{
        f"CBC {name}": functools.partial(cbc, f"printingOptions {name}")
        for name in ("normal", "all", "rows", "csv", "integer")
    },
    "CBC no steps": functools.partial(cbc, "presolve off maxIterations 0"),
    "GLPK": glpsol,
}
SPARSE = ["HiGHS sparse", "Gurobi json", "CBC normal", "SCIP shell", "SCIP library"]
DENSE = [
    *["HiGHS raw", "HiGHS pretty", "HiGHS glpk", "Gurobi sol", "Gurobi detail"],
    *["CBC all", "CBC csv", "SCIP zeros", "GLPK"],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("solutions")


@pytest.fixture(scope="module")
def written(folder):
    @functools.cache
    def text(writer, model="mip"):
        if writer.startswith("SCIP"):
            return (SCIP / f"{writer.split()[1]}.sol").read_text()
        (folder / "model.lp").write_text(MODELS[model])
        WRITERS[writer](folder / "model.lp", folder / "written")
        return (folder / "written").read_text()

    return text


@pytest.fixture(scope="module")
def read(folder):
    def candidate(text, first=FIRST, second=SECOND, name="plan.txt"):
        (folder / name).write_text(text, encoding="utf-8")
        found = read_candidate(folder / name, first, lambda: second)
        return found.x.tolist(), " ".join(found.warnings)

    return candidate


def scip(*names):
    """Each name has the value of its place, counted from 1."""
    return "objective value: 0\n" + "".join(f"{n} {i} (obj:0)\n" for i, n in enumerate(names, 1))


@pytest.mark.parametrize("model", ["lp", "mip"])
@pytest.mark.parametrize(
    "writer", [*SPARSE, *DENSE, "CBC rows", "HiGHS raw ranging", "HiGHS pretty ranging"]
)
def test_the_first_stage_is_the_known_optimum(writer, model, written, read):
    assert read(written(writer, model)) == (approx(BEST), "")


@pytest.mark.parametrize("writer", SPARSE)
def test_zeros_beside_unknown_names_draw_a_warning(writer, written, read):
    x, warning = read(written(writer), second=[])
    assert x == approx(BEST)
    assert "has no sold(" in warning and "not list order[jam,1], so 0" in warning


@pytest.mark.parametrize("writer", DENSE)
def test_a_file_that_lists_zeros_needs_every_variable_and_no_other(writer, written, read):
    assert read(written(writer), second=[]) == (approx(BEST), "")
    assert "has no order(tea_1)" in read(written(writer), FIRST[:2])[1]
    with pytest.raises(InputError, match="a value is missing for rent"):
        read(written(writer), [*FIRST, "rent"])


@pytest.mark.parametrize("writer", ["Gurobi mst", "HiGHS partial"])
def test_a_partial_start_has_no_implied_zeros(writer, written, read):
    assert read(written(writer), FIRST[:1])[0] == BEST[:1]
    with pytest.raises(InputError, match=r"missing for order\[jam,1\]"):
        read(written(writer))


def test_a_file_of_only_the_integers_draws_a_warning(written, read):
    assert "only a part of a solution" in read(written("CBC integer"))[1]


@pytest.mark.parametrize("writer", SPARSE + DENSE)
def test_the_file_of_another_model_is_refused(writer, written, read):
    with pytest.raises(InputError, match=r"has no x, y, but has the unknown order\("):
        read(written(writer), ["x", "y"])
    with pytest.raises(InputError, match=r"order\[tea,7\], but has the unknown order\(tea_1\)"):
        read(written(writer), [*FIRST[:2], "order[tea,7]"])


@pytest.mark.parametrize("model", ["infeasible", "unbounded"])
@pytest.mark.parametrize(
    "writer", ["HiGHS raw", "HiGHS pretty", "HiGHS glpk", "Gurobi json", "CBC normal", "GLPK"]
)
def test_a_solve_without_a_solution_is_refused(writer, model, written, read):
    with pytest.raises(InputError, match=f"(?i)status is '{model}"):
        read(written(writer, model))


@pytest.mark.parametrize(
    ("writer", "message"),
    [
        ("SCIP infeasible", "status is 'infeasible'"),
        ("HiGHS old", "does not name the variables"),
        ("HiGHS glpk raw", "does not name the variables"),
    ],
)
def test_other_files_that_hold_no_candidate(writer, message, written, read):
    with pytest.raises(InputError, match=message):
        read(written(writer))


def test_a_solver_that_stopped_early_draws_a_warning(written, read):
    assert "'Stopped on iterations'" in read(written("CBC no steps", "lp"))[1]


@pytest.mark.parametrize(
    ("writer", "old", "new", "message"),
    [
        ("HiGHS raw", "# Basis", "# Rays", r"line \d+: '# Rays' is not understood"),
        ("HiGHS raw", "Feasible", "Infeasible", "primal values: Infeasible"),
        ("HiGHS sparse", "order(tea_1) 4.5 0\n", "", "announces 10 values and has 9"),
        ("HiGHS pretty", "Objective value:", "Rays:", "'Rays:.* is not understood"),
        ("GLPK", "Karush-Kuhn-Tucker", "Other", "'Other .* is not understood"),
        ("CBC normal", "Optimal", RELAXED, "no integer solution"),
        ("Gurobi json", '"Vars"', '"Rays"', "section 'Rays' is not understood"),
        ("Gurobi json", '"VarName"', '"VTag"', "without tags"),
        ("Gurobi sol", "order(jam_1)", "order(tea_1)", r"line \d+: order\[tea,1\] is repeated"),
        ("SCIP shell", "4.5", "+infinity", r"order\[tea,1\] must be a finite number"),
        ("SCIP shell", "optimal solution found", "odd", "status is 'odd'"),
    ],
)
def test_a_changed_file_is_refused(writer, old, new, message, written, read):
    with pytest.raises(InputError, match=message):
        read(written(writer).replace(old, new))


def test_the_stars_of_cbc_and_a_gurobi_file_without_comments(written, read):
    starred = written("CBC normal").replace("\n      0", "\n**       0")
    assert "**" in starred and read(starred) == (approx(BEST), "")
    plain = "\n".join(line for line in written("Gurobi sol").split("\n") if line[:1] != "#")
    assert read(plain, name="plan.sol") == (approx(BEST), "")
    with pytest.raises(InputError, match="is unknown"):
        read(plain, name="plan.txt")


@pytest.mark.parametrize("writer", [*SPARSE, *DENSE])
def test_a_file_that_is_cut_short_is_right_or_refused_or_draws_a_warning(writer, written, read):
    text = written(writer)
    # Each line is cut in its middle, in its last number, and after its end.
    lines = [line.span() for line in re.finditer(".+\n?", text)][:20]
    for size in (size for start, end in lines for size in ((start + end) // 2, end - 2, end)):
        with contextlib.suppress(InputError):
            x, warning = read(text[:size])
            assert x == approx(BEST) or warning, size


def test_a_whole_last_line_needs_no_break_and_json_no_order(written, read):
    assert read(written("CBC normal").rstrip()) == (approx(BEST), "")
    with pytest.raises(InputError, match="its last line is unfinished"):
        read(written("CBC normal") + "   ")
    turned = dict(reversed(json.loads(written("Gurobi json")).items()))
    assert read(json.dumps(turned, indent=2)) == (approx(BEST), "")


def test_the_costs_show_that_scip_lost_whole_lines(written, read):
    lines = written("SCIP shell").splitlines(keepends=True)
    assert "cut short" in read("".join(line for line in lines if "order(tea" not in line))[1]


def test_the_spellings_of_pyomo_and_pulp(read):
    model, keys = pyo.ConcreteModel(), [(1, "a b"), (-1, "a b"), (2, "größe"), (2.5, "c-d")]
    model.site = pyo.Block([1])
    model.site[1].x = pyo.Var(keys)
    variables = list(model.site[1].x.values())
    names = [one.name for one in variables]
    for spell in (TextLabeler(), lambda one: pulp.LpProblem().add_variable(one.name).name):
        assert read(scip(*map(spell, variables)), names, []) == ([1, 2, 3, 4], "")
    tupled = pulp.LpProblem().add_variable_dicts("x", [(1, "a"), (1, "b")])
    assert read(scip(tupled[1, "b"].name), ["x[1,a]", "x[1,b]"], []) == ([0, 1], "")


@pytest.mark.parametrize(
    ("names", "first", "second", "expected"),
    [
        (["x_1", "x[1]"], ["x[1]"], ["x_1"], [2]),
        (["X", "y"], ["x", "y"], ["X"], [0, 2]),
        (["y[1]@2", "z"], ["y[1,2]", "z"], ["y[1]"], [0, 2]),
        (["sold@0", "Scen1.sold", "sold[2]"], ["order"], ["sold"], [0]),
        (["buy[s1,oats]", "buy[s2,oats]"], ["order"], ["buy[oats]"], [0]),
        (["s1_more_order", "s2_more_order"], ["order"], ["more_order"], [0]),
    ],
)
def test_a_second_stage_name_is_not_taken_for_the_first(names, first, second, expected, read):
    assert read(scip(*names), first, second) == (expected, "")


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (["x2", "x3"], ["x1", "x2"]),
        (["x0", "x1"], ["x[0]", "x[1]"]),
        (["a", "X"], ["a", "x"]),
        (["a", "x_1_2"], ["a", "x[1,2]", "x[1_2]"]),
        (["a", "x_s1", "x_s2"], ["a", "x"]),
        (["a", "warehous"], ["a", "warehouse[1]"]),
        (["extra_order"], ["order"]),
        (["buy[s1,oats]", "buy[s2,oats]"], ["oats"]),
    ],
)
def test_no_zero_is_assumed_beside_a_name_that_could_be_its_own(names, first, read):
    with pytest.raises(InputError, match=f"has the unknown .*{re.escape(names[-1])}"):
        read(scip(*names), first, ["buy[oats]"])


@pytest.mark.parametrize(
    "title", ["objective value: 7", "solution status: good", "Optimal - objective value 7"]
)
def test_a_typed_list_may_have_a_solvers_title(title, read):
    assert read(f"{title}\nx,1\ny,2\n", ["x", "y"], name="plan.sol") == ([1, 2], "")


def test_a_file_of_no_variable_is_refused(read):
    with pytest.raises(InputError, match="lists no variable"):
        read("Optimal - objective value 0.00000000\n")


@pytest.mark.parametrize("writer", ["HiGHS raw", "HiGHS sparse"])
def test_the_copies_of_mpisppy(writer, folder, read):
    def scenario(name):
        model = pyo.ConcreteModel()
        model.order = pyo.Var(["tea", "jam"], bounds=(0, 9))
        model.sold = pyo.Var(bounds=(0, {"Scen1": 2, "Scen2": 6}[name]))
        model.stock = pyo.Constraint(expr=model.sold <= model.order["tea"])
        model.cost = pyo.Objective(expr=sum(model.order.values()) - 3 * model.sold)
        sputils.attach_root_node(model, 0, [model.order])
        model._mpisppy_probability = 0.5
        return model

    # mpi-sppy opens a log file in the working folder when it is imported.
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        from mpisppy.utils import sputils

        whole = sputils.create_EF(["Scen1", "Scen2"], scenario)
        whole.write("whole.lp", io_options={"symbolic_solver_labels": True})
    WRITERS[writer](folder / "whole.lp", folder / "whole.sol")
    text, names = (folder / "whole.sol").read_text(), (["order[tea]", "order[jam]"], ["sold"])
    x, warning = read(text, *names)
    assert x == [6, 0] and ("copies" in warning) == (writer == "HiGHS sparse")
    with pytest.raises(InputError, match=r"is 6 but Scen2_order\(tea\) is 5; they must be one"):
        read(text.replace("Scen2_order(tea) 6", "Scen2_order(tea) 5"), *names)


def test_the_command_takes_the_solution_of_an_extensive_form(tmp_path, capfd):
    """At a cost of 5 and a price of 15, the best order is the third of four demands."""
    form = load_problem("nvd").as_linear().extensive_form([2, 4, 6, 8])
    with licensed() as env, gurobipy.Model(env=env) as solver:
        x = solver.addMVar(5, form.bounds.lb, form.bounds.ub, form.cost, name=list(form.columns))
        assert np.isinf(form.constraints.lb).all()
        solver.addConstr(form.constraints.A @ x <= form.constraints.ub)
        solver.optimize()
        solver.write(str(path := tmp_path / "plan.json"))
    found = command_json(capfd, "assess", "nvd", "--candidate", path, "--seed", 1)
    assert (found["candidate"], found["warnings"]) == ({"order": 6}, [])
    path.write_text(path.read_text().replace('"order"', '"C0"'))
    code, _, err = command(capfd, "assess", "nvd", "--candidate", path)
    assert code == 2 and "has no order, but has the unknown C0;" in err
