"""Solving to a tolerance, and the advice of an assessment."""

import json

import pytest
from pytest import approx
from support import INSTANCES, binomial_margin, command, needs_instances, true_gap

from omrp_core import assess, load_problem, solve


@pytest.mark.parametrize(
    ("source", "tolerance", "runs"),
    [
        ("nvd", "2%", 100),
        ("cep1", "1%", 30),
        pytest.param(INSTANCES / "pgp2", "4%", 15, marks=needs_instances),
    ],
)
def test_the_true_gap_is_within_the_reported_interval(source, tolerance, runs):
    problem = load_problem(source)
    best, covered = solve(problem, exact=True).value, 0
    for seed in range(runs):
        found = solve(problem, tolerance=tolerance, rng=seed)
        assert found.met and found.assessment.relative_upper <= float(tolerance[:-1]) / 100
        covered += true_gap(problem, found.solution, best) <= found.assessment.upper + 1e-6
    assert covered / runs >= 0.9 - binomial_margin(0.9, runs)


def test_the_rounds_share_the_error_probability():
    found = solve(load_problem("nvd"), tolerance=1e-4, confidence=0.8, rng=1)
    risks = [1 - one.confidence for one in found.history]
    assert risks == approx([0.2 / (t * (t + 1)) for t in range(1, found.rounds + 1)])
    assert found.rounds > 2 and found.assessment.upper <= 1e-4


def test_a_small_round_of_zero_gaps_does_not_end_the_run():
    found = solve(load_problem("cep1"), tolerance="1%", batch_size=300, samples=5000, rng=1)
    assert found.history[0].upper == approx(0, abs=1e-6)
    assert found.rounds > 1


def test_running_out_of_time_gives_the_best_so_far(capfd):
    code, out, _ = command(
        capfd, "solve", "nvd", "--tolerance", "1e-9", "--max-seconds", 0.05, "--json"
    )
    result = json.loads(out)
    assert (code, result["met"]) == (3, False)
    assert result["solution"] == result["assessment"]["candidate"]
    assert result["assessment"]["upper"] == min(one["upper"] for one in result["history"])


@pytest.mark.parametrize(
    ("name", "candidate", "options", "limit"),
    [
        ("nvd", None, {}, "candidate"),  # A gap of 3.3, and a bias of 0.17.
        ("cep1", None, {}, "candidate"),
        ("10d", None, {}, "candidate"),
        ("nvd", [6.6667], {}, "batch_size"),  # The optimum, so the estimate is all bias.
        ("db1", None, {"batch_size": 30}, "batch_size"),  # A gap of 1, and a bound above 10.
        ("nvd", None, {"samples": 200, "batch_size": 100, "confidence": 0.9999}, "samples"),
    ],
)
def test_the_advice_names_what_limits_the_bound(name, candidate, options, limit):
    result = assess(load_problem(name), candidate, rng=1, **options)
    assert result.limited_by == limit
    assert result.gap + result.margin == approx(result.upper)


def test_hypercubes_are_advised_where_they_help():
    problem, options = (
        load_problem("nvd"),
        {"samples": 300, "batch_size": 100, "confidence": 0.9999, "rng": 1},
    )
    plain, stratified = (assess(problem, [7.2], sampler=s, **options) for s in ("iid", "lhs"))
    assert "lhs" in plain.advice and "lhs" not in stratified.advice
    assert stratified.upper < plain.upper / 2
