"""The affine map, its checks, and the builds that replace it."""

import copy
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pulp
import pytest
from builders import INF, Counted, stall, stall_cost, true_cost, true_optimum
from pytest import approx
from scipy import stats

from omrp_core import Discrete, InputError, assess, solve, study
from omrp_core.testing import check
from omrp_plugins import BuiltProblem, LinearProblem, Matrices
from omrp_plugins._formats.built import each, mapped

DATA = {"price": 15, "demand": 5, "usable": 1}
LAWS = {"price": stats.uniform(8, 10), "demand": stats.uniform(0, 10)}
X = np.array([6.0])


def stated(build, distribution=LAWS, data=DATA, **options):
    return BuiltProblem(build, data, first_stage=["order"], distribution=distribution, **options)


def drawn(problem, count, seed=1):
    return problem.simulate(count, np.random.default_rng(seed))


@pytest.fixture
def few_checks(monkeypatch):
    monkeypatch.setattr(mapped, "_CHECKED", 30)


def test_an_affine_builder_gives_the_numbers_of_its_matrices_from_500_builds():
    same = LinearProblem(
        [5, -15],
        constraints=([[-1, 1], [0, 1]], -INF, [0, 5]),
        columns=["order", "sold"],
        rows=["stock", "demand"],
        first_stage=["order"],
        distribution={"sold:cost": [-8, -15], "demand": LAWS["demand"]},
    )
    build = Counted(stall)
    problem = stated(build, {"price": [8, 15], "demand": LAWS["demand"]})
    rows = drawn(problem, 600)
    ours = assess(problem, X, scenarios=rows, batch_size=150)
    theirs = assess(same, X, scenarios=rows * [-1, 1], batch_size=150)
    assert (ours.gap, ours.upper) == approx((theirs.gap, theirs.upper))
    assert "agreed" in ours.preparation and " 500 " in ours.preparation
    assert 500 < len(build.calls) < 520


def test_short_decimals_come_out_exactly():
    problem = stated(lambda price, demand: stall(0.013 * price + 77.7, demand), affine=True)
    rows = drawn(problem, 30)
    costs = [problem.as_linear().matrices(row).cost[1] for row in rows]
    assert costs == (-(0.013 * rows[:, 0] + 77.7)).tolist()


CURVED = {
    "a product": lambda price, demand: (price, price * demand / 10),
    "a slight curve": lambda price, demand: (price + 1e-6 * demand**2, demand),
    "a cap": lambda price, demand: (price, np.minimum(demand, 5.5)),
    "a high sum": lambda price, demand: (price * (1 + (price + demand > 27)), demand),
    "a high and a low": lambda price, demand: (price + (price - demand > 16.5), demand),
    "a dip in the middle": lambda price, demand: (price - (abs(demand - 5) < 0.8), demand),
}


@pytest.mark.parametrize("curve", CURVED.values(), ids=CURVED)
def test_a_builder_that_is_not_affine_is_right(curve, few_checks):
    problem = stated(lambda price, demand: stall(*curve(price, demand)))
    rows = drawn(problem, 60)
    assert problem.evaluate(X, rows) == approx(stall_cost(6, *curve(*rows.T)), rel=1e-9)
    assert "every distinct scenario, 60" in problem.anticipate(rows, map)


def test_a_huge_outcome_excuses_no_difference_in_ordinary_ones():
    law = Discrete([1, 2, 3, 1e13], [0.01, 0.01, 0.01, 0.97])
    problem = stated(lambda price, demand: stall(price, demand + (demand == 2)), {"demand": law})
    problem.anticipate(np.array([[2.0]]), map)
    assert problem.evaluate(X, np.array([[2.0]])) == approx([stall_cost(6, 15, 3)])


def test_each_scenario_is_built_once_and_through_the_workers():
    build, shared = Counted(lambda price, demand, usable: stall(price * demand)), []
    problem = stated(build)
    rows = drawn(problem, 40)
    problem.anticipate(rows, lambda task, parts: shared.extend(parts) or map(task, parts))
    assert {*map(tuple, rows)} <= {*map(tuple, np.vstack(shared))}
    before = len(build.calls)
    assess(problem, X, scenarios=rows, batch_size=10)
    assert len(build.calls) == before


def test_scenarios_that_do_not_fit_in_memory_are_built_again(monkeypatch):
    monkeypatch.setattr(each, "_ROOM_BYTES", 5000)
    problem = stated(stall, affine=False)
    rows = drawn(problem, 30)
    assert problem.evaluate(X, rows) == approx(stall_cost(6, *rows.T))
    assert len(problem.as_linear()._store) < 10


def test_a_promise_of_affinity_is_checked_on_20_and_refused_if_false():
    build = Counted(stall)
    result = solve(stated(build, affine=True), samples=300, rng=1)
    assert "builds of 20 " in result.preparation and len(build.calls) < 40
    problem = stated(lambda price, demand: stall(price, min(demand, 9.5)), affine=True)
    with pytest.raises(InputError, match=r"demand = \d.*upper limit of demand is"):
        solve(problem, samples=300, rng=1)


def test_later_samples_are_checked_where_they_go_further(few_checks, recwarn):
    build = Counted(
        lambda price, demand, usable: stall(price, min(demand, 20) + 40 * (demand > 20))
    )
    problem = stated(build)
    for seed in range(40):
        problem.anticipate(drawn(problem, 60, seed), map)
    assert len(build.calls) < 100
    problem = stated(build)
    problem.anticipate(drawn(problem, 60), map)
    assert problem.evaluate(np.array([99.0]), np.array([[10.0, 21]])) == approx([495 - 600])
    assert not recwarn.list


def test_a_map_that_fails_late_warns_if_it_was_wrong_before(few_checks):
    rows = drawn(stated(stall), 100)
    for odd in rows[:, 1]:
        problem = stated(lambda price, demand: stall(price, demand * (1 + (demand in (odd, 30)))))  # noqa: B023
        if "agreed" in problem.anticipate(rows, map):
            break
    with pytest.warns(UserWarning, match="may be wrong.*affine=False"):
        problem.anticipate(np.array([[10.0, 30]]), map)


def test_a_new_job_has_its_own_checks(few_checks):
    problem = stated(lambda price, demand: stall(price, 0 if demand == 5 else demand))
    problem.anticipate(drawn(problem, 100), map)
    assert solve(problem, scenarios=[[10, 5]]).value == approx(0)


def test_integers_that_only_a_rare_scenario_has_are_not_decomposed():
    def build(price, demand):
        model = stall(price, demand)
        model.integrality[1] = demand == 4.7
        return model

    problem, demands = stated(build, {"demand": LAWS["demand"]}), [4.7] * 8 + [0.5, 9.5]
    best = stall_cost(4, 15, demands).mean()
    assert solve(problem, scenarios=demands, solver="decomposition").value == approx(best)
    found = assess(problem, [4], scenarios=demands * 2, batch_size=10, solver="decomposition")
    assert found.gap == approx(0, abs=1e-6)


def test_a_solver_that_is_called_directly_gets_real_builds():
    problem = stated(lambda price, demand: stall(price, 0 if demand == 5 else demand))
    problem.anticipate(drawn(problem, 10), map)
    found = problem.default_solver(1).solve(problem, np.array([[10.0, 5]]), np.ones(1), None)
    assert found.value == approx(0)


def test_whole_numbers_stay_whole_and_tied_ones_may_refuse_to_move_alone():
    def build(price, demand):
        assert price + demand == 20
        return stall(price, len(range(demand)))

    result = solve(stated(build, {("price", "demand"): [[12, 8], [16, 4]]}), exact=True)
    assert result.value == approx(min(stall_cost(x, [12, 16], [8, 4]).mean() for x in (4, 8)))
    assert "could not be changed alone" in result.preparation


@pytest.mark.filterwarnings("ignore:A change of demand")
@pytest.mark.parametrize(
    ("total", "most"),
    [(lambda d: d[7], 45), (lambda d: d[:9].sum(), 85), (lambda d: 9 + d[1] + d[8] - d[9], 85)],
    ids=["apart", "a sum", "a sum that looks like one"],
)
def test_many_numbers_are_moved_in_groups_where_that_tells_them_apart(total, most):
    def many(demand):
        cost, limits = [5, *[-1] * 40], [INF, total(demand), *demand[1:]]
        names = ["order", *(f"sold{k}" for k in range(40))]
        rows = ([[-1, *[1] * 40]], -INF, 0)
        return Matrices(cost=cost, constraints=rows, bounds=(0, limits), columns=names)

    build, laws = Counted(many), {"demand": stats.bernoulli(0.3, loc=1)}
    problem = stated(build, laws, {"demand": np.zeros(40)}, affine=True)
    rows = drawn(problem, 60)
    assert "agreed" in problem.anticipate(rows, map) and len(build.calls) < most
    found = [problem.as_linear().matrices(row).bounds.ub for row in rows[:9]]
    assert np.array_equal(found, [many(row).bounds.ub for row in rows[:9]])


def test_few_scenarios_of_many_numbers_are_simply_built():
    build = Counted(lambda demand: stall(15, sum(demand)))
    table = [[0.1] * 60, [0.2] * 60]
    result = solve(stated(build, {"demand": table}, {"demand": [0] * 60}), exact=True)
    assert result.value == approx(stall_cost(12, 15, [6, 12]).mean())
    assert len(build.calls) < 10


@pytest.mark.parametrize("typical", [0, 5])
def test_with_no_distribution_the_scenarios_are_given(typical):
    problem = stated(stall, {"demand": None}, {"demand": typical})
    result = solve(problem, scenarios={"demand": [2.5, 4, 9]})
    assert result.value == approx(stall_cost(4, 15, [2.5, 4, 9]).mean())
    assert "agreed" in result.preparation


def test_a_number_that_changes_nothing_is_warned_of():
    def build(data):
        return stall(DATA["price"], data["demand"] if data["usable"] > 0.5 else 0)

    laws = LAWS | {"usable": Discrete([0, 1], [0.001, 0.999])}
    warnings = solve(stated(build, laws), samples=10, rng=1).warnings
    assert [text.split(" changed")[0] for text in warnings] == ["A change of price"]


def changing(seed):
    """A model whose rows, columns, entries, bounds and integers come and go with the seed."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 4, 2)
    matrix = rng.integers(0, 3, (rows, 2 + columns)) * 1.0
    slack = np.eye(rows)
    is_equal = rng.random(rows) < 0.3
    sides = rng.uniform(5, 9, rows)
    limits = np.where(rng.random(columns) < 0.5, INF, rng.integers(1, 4, columns))
    return Matrices(
        cost=[1, 1.5, *rng.uniform(1, 3, columns), *[9] * 2 * rows],
        constraints=(
            np.vstack([np.hstack([matrix, slack, -slack]), [1, 1, *[0] * (columns + 2 * rows)]]),
            [*sides, -INF],
            [*np.where(is_equal, sides, INF), 3],
        ),
        bounds=(0, [2, 2, *limits, *[INF] * 2 * rows]),
        integrality=[0, 0, *(rng.random(columns) < 0.2), *[0] * 2 * rows],
        offset=rng.integers(2),
        columns=["x[0]", "x[1]", *(f"y{k}" for k in range(columns + 2 * rows))],
    )


@pytest.mark.parametrize("start", [0, 8, 16])
def test_models_of_different_structures(start):
    seeds = np.arange(start, start + 8)
    problem = BuiltProblem(changing, {"seed": 0}, first_stage="x", distribution={"seed": seeds})
    models, x = [changing(seed) for seed in seeds], np.array([1, 0.5])
    assert problem.evaluate(x, seeds[:, None]) == approx([true_cost(own, x) for own in models])
    assert solve(problem, exact=True).value == approx(true_optimum(models, 2))
    whole = problem.as_linear().extensive_form(seeds)
    assert true_cost(whole, []) == approx(true_optimum(models, 2))
    assert [v.rule.split()[-1] for v in problem.violations(np.array([2.0, 2]))] == ["3"]


def in_pulp(demand, usable, shuffle=lambda rows: rows):
    model = pulp.LpProblem("stall")
    order, sold = pulp.LpVariable("order", 0), pulp.LpVariable("sold", 0)
    extra = pulp.LpVariable("extra", 0, 1)
    model += 5 * order - 15 * sold
    for row in shuffle([sold <= order + usable * extra, sold <= demand, order <= 8, order >= 1]):
        model += row
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_rows_in_any_order_and_variables_that_vanish_leave_the_map_standing():
    turns = itertools.count()

    def build(demand, usable):
        return in_pulp(demand, usable, lambda rows: np.roll(np.array(rows, object), next(turns)))

    laws = {"demand": [2, 9], "usable": [0, 1]}
    result = solve(stated(build, laws, affine=True), exact=True)
    costs = [5 * x - 15 * np.minimum(x + np.array([[0], [1]]), [2, 9]).mean() for x in range(1, 9)]
    assert result.value == approx(min(costs)) and "agreed" in result.preparation


@pytest.mark.parametrize("power", [1, 2], ids=["affine", "curved"])
def test_a_risk_measure_and_the_rules_of_a_problem(power):
    problem = stated(lambda price, demand: stall(price, demand**power), {"demand": [1, 2, 3, 4]})
    demands = np.arange(1, 5) ** power
    blends = [np.sort(stall_cost(x, 15, demands)) @ [0.2, 0.2, 0.3, 0.3] for x in demands]
    result = solve(problem, exact=True, cvar=0.5, risk_weight=0.2)
    assert result.value == approx(min(blends))
    check(problem)


@pytest.mark.parametrize("power", [1, 2], ids=["affine", "curved"])
def test_workers_give_the_same_numbers(power, few_checks):
    def numbers(**options):
        problem = stated(lambda price, demand: stall(price, demand**power))
        found = assess(problem, X, batch_size=20, samples=40, rng=1, **options)
        sizes = {"batch_size": 4, "gamma": "1/1", "samples": 8, "replications": 3}
        rows = study(problem, X, rng=1, **sizes, **options).rows
        return found.upper, found.preparation, [row.mean_upper for row in rows]

    with ThreadPoolExecutor(2) as executor:
        assert numbers(executor=executor) == numbers()


def test_a_study_checks_its_scenarios_once_for_all_its_workers(few_checks, tmp_path):
    def build(price, demand):
        with open(tmp_path / "builds", "a") as file:
            file.write("x")
        return stall(price, demand)

    sizes = {"batch_size": 200, "gamma": "1/1", "samples": 400, "replications": 8}
    with ThreadPoolExecutor(2) as executor:
        study(stated(build), X, rng=1, executor=executor, **sizes)
    assert len((tmp_path / "builds").read_text()) < 80


def test_a_worker_that_builds_in_another_order_leaves_the_builds_to_the_first_process():
    is_worker = False

    def build(price, demand):
        rows = [[1, -1], [1, 1]][:: -1 if is_worker else 1]
        sides = [20, 30 + demand][:: -1 if is_worker else 1]
        return Matrices(cost=[5, -price], constraints=(rows, -INF, sides), columns=["order", "y"])

    def spread(task, parts):
        nonlocal is_worker
        is_worker, changer = True, task.func.__self__
        found = [copy.copy(changer).each(*task.args, part) for part in parts]
        is_worker = False
        return found

    problem = stated(build, affine=True)
    assert "agreed" in problem.anticipate(drawn(problem, 30), spread)
