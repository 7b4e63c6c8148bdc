"""Print the tables of docs/results.md that no single `omrp study` command makes.

python tests/benchmark_statistics.py compare|tolerance [--workers N]
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from support import INSTANCES, true_gap

from omrp_core import load_problem, solve, study

PROBLEMS = {"NVD": "nvd", "CEP1": "cep1", "PGP2": INSTANCES / "pgp2"}
CANDIDATES = {"PGP2": [1.5, 5.5, 5, 4.5]}
METHODS = [
    *((estimator, "iid") for estimator in ("mrp", "omrp", "srp", "a2rp")),
    *(("omrp", sampler) for sampler in ("lhs", "antithetic", "sobol")),
]


def compare(workers):
    print("| problem | true gap | estimator | sampler | coverage | mean bound | ms |")
    print("|---|--:|---|---|--:|--:|--:|")
    for label, source in PROBLEMS.items():
        for estimator, sampler in METHODS:
            gamma = {"mrp": 32, "omrp": 8}.get(estimator)
            found = study(
                load_problem(source), CANDIDATES.get(label), samples=960, gamma=gamma, rng=1,
                estimator=estimator, sampler=sampler, workers=workers,
                replications=500 if label == "PGP2" else 2000,
            )  # fmt: skip
            row = found.rows[0]
            print(
                f"| {label} | {found.true_gap:.5g} | `{estimator}` | `{sampler}` "
                f"| {row.coverage:.3f} ± {row.coverage_se:.3f} | {row.mean_upper:.5g} "
                f"| {1000 * row.mean_seconds:.1f} |"
            )


def one_run(source, best, seed):
    problem = load_problem(source)
    found = solve(problem, tolerance="1%", rng=seed)
    gap = true_gap(problem, found.solution, best)
    return gap <= found.assessment.upper + 1e-9 * abs(best), gap <= abs(best) / 100, found.rounds


def tolerance(workers, runs=500):
    print("| problem | runs | gap within its interval | gap within 1% | mean rounds |")
    print("|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        for label, source in PROBLEMS.items():
            best = solve(load_problem(source), exact=True).value
            rows = pool.map(partial(one_run, source, best), range(runs))
            covered, within, rounds = map(statistics.fmean, zip(*rows, strict=True))
            print(f"| {label} | {runs} | {covered:.3f} | {within:.3f} | {rounds:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["compare", "tolerance"])
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    globals()[arguments.table](arguments.workers)
