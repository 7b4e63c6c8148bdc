"""What is special to each library: its names, its odd corners, and what is refused.

The libraries are imported inside the tests, so that collecting these costs nothing.
"""

import numpy as np
import pytest
from model_builders import adapted, gurobi_env, optimum
from pytest import approx

from omrp_core import InputError

INF = np.inf


def limits(found):
    """Those of each column, by its name."""
    return dict(zip(found.columns, zip(found.bounds.lb, found.bounds.ub, strict=True), strict=True))


def require_refusals(new_model, changes):
    """Each change takes what `new_model` gives, and spoils the model, which comes first."""
    for message, change in changes.items():
        parts = new_model()
        assert adapted(parts[0]) is not None
        change(*parts)
        with pytest.raises(InputError, match=message):
            adapted(parts[0])


def pulp_model():
    import pulp

    m = pulp.LpProblem("plan", pulp.LpMaximize)
    x, twin = m.add_variable("x", 0, 4), m.add_variable("x", 0, 1e30, "Integer")
    m += x + 2 * twin + 10
    m += x + twin <= 5.5, "room"
    m += twin - x <= 3
    return m, x


def test_pulp_with_a_repeated_name_and_a_changed_row():
    m, x = pulp_model()
    m.get_constraint_by_name("room").changeRHS(6.5)
    found = adapted(m)
    assert sorted(limits(found).values()) == [(0, 4), (0, INF)]
    assert (found.columns, found.rows) == (("x[#1]", "x[#2]"), ("room", "_C1"))
    assert optimum(found) == approx(10 + 2.5 + 2 * 4)
    x.setInitialValue(0.5)
    x.fixValue()
    assert optimum(adapted(m)) == approx(10 + 0.5 + 2 * 3)


def test_pulp_leaves_out_its_dummy_and_keeps_an_empty_row(tmp_path):
    import pulp

    m = pulp.LpProblem("plan")
    m += pulp.lpSum([7])
    m += m.add_variable("x", 0) <= 1
    m.solve(pulp.HiGHS(msg=False))
    assert "__dummy" in m.variablesDict()
    assert (adapted(m).columns, optimum(adapted(m))) == (("x",), 7)
    m += pulp.lpSum([]) >= 1
    m.writeLP(tmp_path / "plan.lp")
    assert (adapted(m).columns, optimum(adapted(m))) == (("x",), None)


def test_pulp_refusals():
    require_refusals(
        pulp_model,
        {
            "SOS1 constraint pick": lambda m, x: m.sos1.update(pick={x: 1}),
            "SOS2 constraint 0": lambda m, x: m.sos2.update({0: {x: 1}}),
            "x has the category 'binary'": lambda m, x: setattr(x, "cat", "binary"),
            "no objective": lambda m, x: setattr(m, "objective", None),
            "neither LpMinimize": lambda m, x: setattr(m, "sense", "max"),
        },
    )


def pyomo_model():
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], [np.str_("a")], bounds=(0, 10))
    m.goal = pyo.Objective(expr=m.x[1, "a"] + 2 * m.x[2, "a"] + 5, sense=pyo.maximize)
    return m, m.x[1, "a"], m.x[2, "a"], pyo


def test_pyomo_blocks_fixed_variables_and_inactive_rows():
    m, x, y, pyo = pyomo_model()
    m.site = pyo.Block(["north", "shut"])
    for block in m.site.values():
        block.open = pyo.Var(within=pyo.Binary, bounds=(-3, 7))
    m.alias = pyo.Reference(m.site["north"].open)
    m.site["north"].room = pyo.Constraint(expr=x + y <= 8 * m.site["north"].open)
    m.site["shut"].room = pyo.Constraint(expr=x + y <= 0)
    m.site["shut"].deactivate()
    m.share, m.price = pyo.Var(within=pyo.Integers), pyo.Param(initialize=3, mutable=True)
    m.share.fix(0.5, skip_validation=True)
    m.cap = pyo.Constraint([1, 2], rule=lambda m, k: m.share * y <= m.price * (k - 1))
    m.cap[1].deactivate()
    found = adapted(m)
    assert limits(found) == {
        "x[1,a]": (0, 10), "x[2,a]": (0, 10), "site[north].open": (0, 1), "share": (0.5, 0.5),
    }  # fmt: skip
    assert (found.rows, optimum(found)) == (("cap[2]", "site[north].room"), approx(2 + 12 + 5))
    m.never = pyo.Constraint(expr=pyo.Constraint.Infeasible)
    assert optimum(adapted(m)) is None


def test_pyomo_restates_a_copy_under_steady_names():
    from pyomo.gdp import Disjunction

    def build():
        m, x, y, pyo = pyomo_model()
        m.either = Disjunction(expr=[[x <= 1, y <= 6], [y <= 2]])
        m.lots, m.crates = pyo.Var(within=pyo.Set(initialize=[0, 3, 7])), pyo.Var(within=[0, 4])
        m.big, m.small, m.toll = pyo.BooleanVar(), pyo.BooleanVar(), pyo.Var()
        m.one = pyo.LogicalConstraint(expr=pyo.exactly(1, m.big, m.small))
        m.two = pyo.LogicalConstraint(expr=m.big.implies(pyo.atleast(2, m.big, m.small)))
        m.curve = pyo.Piecewise(
            m.toll, x, pw_pts=[0, 4, 10], f_rule=[0, 4, 4.6], pw_constr_type="EQ"
        )
        m.sold = pyo.Constraint(expr=y <= m.lots)
        m.goal.expr -= m.toll
        return m

    found, again = adapted(m := build()), adapted(build())
    assert (found.columns, found.rows) == (again.columns, again.rows)
    assert {"x[1,a]", "big", "lots", "_auxiliary[#1]"} <= set(found.columns)
    assert {"sold", "either"} <= set(found.rows)
    # The first choice gives 0 + 2·6 + 5, and the second 10 - 4.6 + 2·2 + 5.
    assert optimum(found) == approx(17)
    assert m.either.active and m.big.get_associated_binary() is None


def test_pyomo_refusals():
    import pyomo.kernel
    from pyomo.dae import ContinuousSet, DerivativeVar

    def with_a_derivative(m, x, y, pyo):
        m.time = ContinuousSet(bounds=(0, 1))
        m.level = pyo.Var(m.time)
        m.rate = DerivativeVar(m.level)

    def with_an_empty_param(m, x, y, pyo):
        m.price = pyo.Param(mutable=True)
        m.goal.expr = m.price * x

    def with_an_open_set(m, x, y, pyo):
        x.setub(None)
        m.pick = pyo.SOSConstraint(var=m.x, sos=1)

    require_refusals(
        pyomo_model,
        {
            "area is not linear": lambda m, x, y, pyo: m.add_component(
                "area", pyo.Constraint(expr=x * y <= 1)
            ),
            "objective is not linear": lambda m, x, y, pyo: m.goal.set_value(x**2),
            "one active Objective, not 2": lambda m, x, y, pyo: m.add_component(
                "other", pyo.Objective(expr=x)
            ),
            "one active Objective, not 0": lambda m, *_: m.goal.deactivate(),
            "DerivativeVar rate": with_a_derivative,
            "cannot evaluate.*price": with_an_empty_param,
            "SOSConstraint pick": with_an_open_set,
        },
    )
    with pytest.raises(InputError, match="create_instance"):
        adapted(pyomo_model()[-1].AbstractModel())
    with pytest.raises(InputError, match=r"pyomo\.kernel"):
        adapted(pyomo.kernel.block())


def gurobi_model():
    import gurobipy as gp

    m = gp.Model(env=gurobi_env())
    x, y = m.addVar(ub=4, name="x"), m.addVar(vtype="B", name="y")
    m.setObjective(x + y + 3, gp.GRB.MAXIMIZE)
    return m, x, y, gp


def test_gurobi_before_and_after_a_solve():
    m, x, y, gp = gurobi_model()
    ship = m.addMVar((2, 2), lb=-1e30, ub=[[1, 2], [3, 1e25]], obj=1, name="ship")
    take = m.addVars(["a"], [7], ub=9, obj=1, name="take")["a", 7]
    take.VType = gp.GRB.BINARY
    m.addRange(x + y + 1, 2, 4.5, "band")
    m.addConstr(x - y == [1, 9])
    m.addConstr(ship.sum() <= 20, name="late").Lazy = 1
    m.addConstr(x <= 1e100, name="none")
    found = adapted(m)
    assert limits(found) == {
        "x": (0, 4), "y": (0, 1), "ship[0,0]": (-INF, 1), "ship[0,1]": (-INF, 2),
        "ship[1,0]": (-INF, 3), "ship[1,1]": (-INF, INF), "take[a,7]": (0, 1),
    }  # fmt: skip
    assert found.rows == ("band", "R1", "late", "none")
    assert found.constraints.lb.tolist() == [1, 1, -INF, -INF]
    assert found.constraints.ub.tolist() == [3.5, 9, 20, INF]
    m.optimize()
    assert optimum(adapted(m)) == optimum(found) == approx(m.ObjVal)


def test_gurobi_refusals():
    require_refusals(
        gurobi_model,
        {
            "quadratic constraint area": lambda m, x, y, gp: m.addConstr(x * y <= 1, name="area"),
            "quadratic term in the objective on x": lambda m, x, y, gp: m.setObjective(x * x),
            "SOS2 constraint on x, y": lambda m, x, y, gp: m.addSOS(2, [x, y]),
            r"\(indicator\) on": lambda m, x, y, gp: m.addConstr((y == 1) >> (x <= 1), name="on"),
            r"\(max\) top": lambda m, x, y, gp: m.addConstr(x == gp.max_(y, 0.5), name="top"),
            r"\(pwl\) toll": lambda m, x, y, gp: m.addGenConstrPWL(x, y, [0, 1], [0, 1], "toll"),
            "nonlinear constraint up": lambda m, x, y, gp: m.addNLConstr(x**3, "<", 1, "up"),
            "nonlinear objective": lambda m, x, y, gp: m.setNLObj(gp.nlfunc.exp(x)),
            "piecewise-linear objective on x": lambda m, x, y, gp: m.setPWLObj(x, [0, 1], [0, 2]),
            "several objectives": lambda m, x, y, gp: m.setObjectiveN(y, 1),
            "semi-continuous variable s": lambda m, *_: m.addVar(1, 2, vtype="S", name="s"),
            "semi-integer variable n": lambda m, *_: m.addVar(1, 2, vtype="N", name="n"),
            "user cut c": lambda m, x, *_: setattr(m.addConstr(x <= 1, name="c"), "Lazy", -1),
            "LazyConstraints": lambda m, *_: m.setParam("LazyConstraints", 1),
            "NumScenarios": lambda m, *_: m.setAttr("NumScenarios", 2),
            "outside any `with`": lambda m, *_: m.dispose(),
        },
    )


def linopy_model():
    import linopy
    import pandas as pd

    m = linopy.Model()
    x = m.add_variables(0, 4, [pd.RangeIndex(2, name="k")], "x")
    m.add_objective(x.sum())
    return m, x


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_linopy_masks_labels_and_scaling():
    import linopy
    import pandas as pd
    import xarray as xr

    m, days = linopy.Model(), pd.date_range("2024-01-01", periods=2, name="day")
    axes = [pd.Index(["ash", "elm"], name="town"), days]
    mask = xr.DataArray([[True, False], [True, True]], axes)
    ship = m.add_variables(1, 9, axes, "ship", mask=mask, scaling=4)
    on = m.add_variables(binary=True)
    # linopy drops the rows whose limit is NaN, and those that hold only masked variables.
    m.add_constraints(ship >= xr.DataArray([[2, 3], [np.nan, 5]], axes), name="need")
    m.add_constraints(ship.sum("town") <= 12 * on, name="room", freeze=True)
    m.add_objective((ship * xr.DataArray([2, -1], [days])).sum() + 3 * on, scaling=10)
    found = adapted(m)
    assert limits(found) == {
        "ship[ash,2024-01-01]": (1, 9), "ship[elm,2024-01-01]": (1, 9),
        "ship[elm,2024-01-02]": (1, 9), "var0": (0, 1),
    }  # fmt: skip
    assert found.rows == (
        "need[ash,2024-01-01]", "need[elm,2024-01-02]", "room[2024-01-01]", "room[2024-01-02]",
    )  # fmt: skip
    m.objective.sense = "max"
    m.solve("highs", io_api="direct", output_flag=False)
    assert optimum(found) == approx(2 * (2 + 1) - 9 + 3)
    assert optimum(adapted(m)) == approx(m.objective.value)


def test_linopy_refusals():
    def with_an_indicator(m, x):
        on = m.add_variables(binary=True)
        m.add_indicator_constraints(on, 1, x.sum() <= 1, name="when")

    require_refusals(
        linopy_model,
        {
            "quadratic objective": lambda m, x: m.add_objective((x * x).sum(), overwrite=True),
            "SOS1 constraint on x": lambda m, x: m.add_sos_constraints(x, 1, "k"),
            "indicator constraint when": with_an_indicator,
            "semi-continuous variable s": lambda m, x: m.add_variables(
                1, 2, name="s", semi_continuous=True
            ),
            "upper limit of gap is not a number": lambda m, x: m.add_variables(
                0, np.nan, name="gap"
            ),
            "no objective": lambda m, x: m.remove_objective(),
        },
    )


def test_cvxpy_names_and_the_order_of_a_matrix():
    import cvxpy as cp

    def build():
        top = cp.Parameter((2, 3), value=np.arange(6.0).reshape(2, 3))
        spare = cp.Variable(2, boolean=True)
        x = cp.Variable((2, 3), "x", nonneg=True, bounds=[-1, top], integer=[(0,), (1,)])
        rows = [(x <= 10 * top).set_label("room"), cp.abs(spare[0]) <= 1]
        return cp.Problem(cp.Maximize(cp.sum(cp.multiply(top + 1, x)) + 7), rows)

    found, again = adapted(build()), adapted(build())
    assert (found.columns, found.rows) == (again.columns, again.rows)
    cells = [f"[{i},{j}]" for i in range(2) for j in range(3)]
    assert limits(found) == {
        "unnamed1[0]": (0, 1), "unnamed1[1]": (0, 1), "_auxiliary": (-INF, INF),
        **{f"x{cell}": (0, k) for k, cell in enumerate(cells)},
    }  # fmt: skip
    assert found.cost.tolist() == [0, 0, 1, 2, 3, 4, 5, 6, 0]
    assert found.integrality.tolist() == [1, 1, 0, 1, 0, 0, 0, 0, 0]
    assert found.rows[:6] == tuple(f"room{cell}" for cell in cells)
    assert (found.rows[-1], found.sense, found.offset) == ("constraints[1]", "max", 7)
    assert found.constraints.ub[:6].tolist() == [0, 10, 20, 30, 40, 50]
    assert (found.constraints.A.toarray()[:6, 2:8] == np.eye(6)).all()


@pytest.mark.filterwarnings("ignore")
def test_cvxpy_reformulations_reach_its_own_optimum():
    import cvxpy as cp

    rng = np.random.default_rng(0)
    aim, cube = rng.uniform(-5, 5, (3, 3)), rng.uniform(-5, 5, (2, 3, 2))
    x, p = cp.Variable((3, 3), bounds=[-2, 3]), cp.Parameter(nonneg=True, value=2.0)
    shapes = [{"symmetric": True}, {"diag": True}, {"sparsity": ([0, 2], [1, 1])}, {"nonpos": True}]
    problems = [
        *(cp.Problem(cp.Minimize(cp.sum(cp.abs(cp.Variable((3, 3), **s) - aim)))) for s in shapes),
        cp.Problem(cp.Minimize(cp.sum(cp.pos(cube - cp.Variable(cube.shape, bounds=[0, 1]))))),
        cp.Problem(cp.Maximize(cp.min(x + aim) - p * p * cp.norm1(x[0] - 1)), [cp.sum(x) == 1]),
        cp.Problem(cp.Minimize(cp.sum_largest(aim - x, 4)), [cp.norm_inf(x[1]) <= 1, x[:0] >= 9]),
        cp.Problem(cp.Minimize(cp.max(cp.abs(x - aim)[0])), [cp.FiniteSet(x[0], [-1.5, 0.25])]),
        cp.Problem(cp.Minimize(cp.sum(x)), [cp.NonNeg(x - aim / 9), cp.Zero(x[0] - 2), x <= INF]),
    ]
    for problem in problems:
        x.value = None
        found = optimum(adapted(problem))
        assert found == approx(problem.solve(cp.HIGHS))
        assert found == optimum(adapted(problem)) == approx(problem.objective.value)


def test_cvxpy_is_affine_in_the_data_of_a_shortfall():
    import cvxpy as cp

    def bounds(demand):
        x = cp.Variable(name="x", bounds=[0, 5])
        return limits(adapted(cp.Problem(cp.Minimize(x + 3 * cp.pos(demand - x)))))

    assert bounds(2) == bounds(9)


def test_cvxpy_refusals():
    import cvxpy as cp

    x = cp.Variable(2, "x")
    cases = {
        "quadratic term .*x.* in the objective": (cp.sum_squares(x),),
        r"term .*x.* in constraints\[1\]": (x[0], x >= 0, cp.norm2(x) + 1 <= 2),
        r"term exp\(x\) in cap": (x[0], (cp.sum(cp.exp(x)) <= 2).set_label("cap")),
        r"SOC cone constraints\[0\]": (x[0], cp.SOC(x[0], x)),
        "PSD variable S": (cp.trace(cp.Variable((2, 2), "S", PSD=True)),),
        "complex variable z": (cp.real(cp.Variable(name="z", complex=True)),),
        "complex number": (cp.real(1j * x[0]),),
        "Parameter price has no value": (cp.Parameter(name="price") * x[0],),
        r"constraints\[0\] breaks .*DCP": (x[0], cp.abs(x) >= 1),
        "no variables": (0,),
    }
    for message, (cost, *rows) in cases.items():
        with pytest.raises(InputError, match=message):
            adapted(cp.Problem(cp.Minimize(cost), rows))


def test_pywraplp_keeps_integers_that_its_solver_would_relax():
    from ortools.linear_solver import pywraplp

    m = pywraplp.Solver.CreateSolver("GLOP")
    x, twin = m.IntVar(0, 2.5, "x"), m.NumVar(0, 1, "x")
    m.Maximize(x + 3 * twin)
    with pytest.warns(UserWarning, match="kept integer"):
        found = adapted(m)
    assert (found.columns, optimum(found)) == (("x[#1]", "x[#2]"), 5)


def mathopt_model():
    from ortools.math_opt.python import mathopt

    m = mathopt.Model()
    gone, x, y = m.add_variable(), m.add_variable(lb=0, ub=4, name="x"), m.add_binary_variable()
    m.delete_linear_constraint(m.add_linear_constraint(x <= 1))
    m.add_linear_constraint(gone + 2 * x + y <= 6, name="room")
    m.maximize(x + 3 * y + gone)
    m.delete_variable(gone)
    return m, x, y


def test_mathopt_after_deletions():
    found = adapted(mathopt_model()[0])
    assert (found.columns, found.rows, optimum(found)) == (("x", "unnamed[#1]"), ("room",), 5.5)


def test_ortools_refusals():
    from ortools.linear_solver.python import model_builder
    from ortools.sat.python import cp_model

    require_refusals(
        mathopt_model,
        {
            "quadratic objective": lambda m, x, y: m.minimize(x * x),
            "quadratic constraint a": lambda m, x, y: m.add_quadratic_constraint(
                x * y <= 1, name="a"
            ),
            "auxiliary objective b": lambda m, x, y: m.add_auxiliary_objective(
                priority=1, name="b"
            ),
            "indicator constraint c": lambda m, x, y: m.add_indicator_constraint(
                indicator=y, implied_constraint=x <= 1, name="c"
            ),
        },
    )
    m = model_builder.Model()
    # OR-Tools 9.15 crashes if this is given a name.
    m.add_enforced(m.new_num_var(0, 4, "x") <= 1, m.new_bool_var("y"), True)
    with pytest.raises(InputError, match="indicator constraint"):
        adapted(m)
    with pytest.raises(InputError, match="CpModel of CP-SAT"):
        adapted(cp_model.CpModel())


def highs_model():
    import highspy

    m = highspy.Highs()
    m.silent()
    m.addVariable(1, 4, 1, name="x")
    return m, highspy


def test_highs_after_a_solve_and_without_names():
    m, _ = highs_model()
    y = m.addIntegral(0, 9, -1)
    m.addConstr(2 * y <= 7)
    m.run()
    assert optimum(adapted(m)) == m.getObjectiveValue() == 1 - 3


def test_highs_refusals():
    def with_an_objective(m, highspy):
        other = highspy.HighsLinearObjective()
        other.coefficients = [1]
        m.addLinearObjective(other)

    require_refusals(
        highs_model,
        {
            "quadratic objective": lambda m, highspy: m.passHessian(1, 1, 1, [0], [0], [2.0]),
            "several objectives": with_an_objective,
            "semi-continuous variable x": lambda m, highspy: m.changeColIntegrality(
                0, highspy.HighsVarType.kSemiContinuous
            ),
        },
    )
