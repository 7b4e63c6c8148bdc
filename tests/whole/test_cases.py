"""Fixed samples whose expected results come from an independent implementation."""

import json

import pytest
from pytest import approx
from support import CASES, INSTANCES, command_json, needs_instances

SOLVERS = {
    "nvd": ["decomposition", "extensive", "quantile"],
    "10d": ["decomposition", "enumeration", "extensive", "ortools"],
    "cep1": ["decomposition", "extensive"],
    "db1": ["decomposition", "extensive", "pyomo"],
    "smps/apl1p": ["decomposition", "extensive"],
}
# These solve each batch alone, and slowly, so a smaller shift would show nothing new of them.
SLOW = {("10d", "extensive"), ("10d", "ortools"), ("db1", "pyomo")}
RUNS = [
    pytest.param(
        case,
        solver,
        id=f"{case['problem']}-{case['gamma']}-{solver}",
        marks=[needs_instances] if "/" in case["problem"] else [],
    )
    for case in json.loads((CASES / "expected.json").read_text())
    for solver in SOLVERS[case["problem"]]
    if (case["problem"], solver) not in SLOW or case["gamma"] == case["batch_size"]
]


@pytest.mark.parametrize(("case", "solver"), RUNS)
def test_case(case, solver, capfd):
    problem = case["problem"].replace("smps", str(INSTANCES))
    result = command_json(
        capfd, "assess", problem, "--scenarios", CASES / case["scenarios"], "--solver", solver,
        "--candidate", ",".join(map(str, case["candidate"])), "-m", case["batch_size"],
        "--gamma", case["gamma"], "--confidence", case["confidence"],
    )  # fmt: skip
    assert result["solver"] == solver
    for name, expected in case["expected"].items():
        assert result[name] == approx(expected, rel=1e-6, abs=1e-9), name


@pytest.mark.parametrize("name", ["nvd", "10d", "cep1", "db1"])
def test_the_cases_cover_every_solver_that_fits(name, capfd):
    assert sorted(command_json(capfd, "describe", name)["solvers"]) == SOLVERS[name]
