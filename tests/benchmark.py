"""Print the tables of docs/performance.md: python tests/benchmark.py [TABLE ...]"""

import json
import math
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from paper import write
from rival import FARMER, mpisppy_gaps
from support import COMMAND, INSTANCES, shell
from test_smps_instances import VALUES

from omrp_core import assess, load_problem, solve

JOBS = [
    ("nvd", 100, 25), ("nvd", 1000, 250), ("nvd", 1000, 1), ("10d", 100, 25), ("10d", 100, 1),
    ("cep1", 100, 100), ("cep1", 100, 25), ("cep1", 100, 1),
    ("db1", 100, 100), ("db1", 100, 25), ("db1", 500, 125),
]  # fmt: skip


def show(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    show(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def text(seconds):
    if seconds is None:
        return ""
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def timed(call):
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def in_turns(count, *calls):
    """The medians of each call's figures. Taking turns spreads a slow spell over all the calls."""
    turns = [[call(turn) for call in calls] for turn in range(count)]
    return [np.median(figures, axis=0) for figures in zip(*turns, strict=True)]


def whole_job(problem, m, gamma, solver, most_batches, seed):
    """The seconds for n = 30m, scaled up from the first `most_batches` batches."""
    batches = 29 * m // gamma + 1
    samples = m + gamma * (min(batches, most_batches) - 1)
    result = assess(problem, batch_size=m, gamma=gamma, samples=samples, solver=solver, rng=seed)
    return result.seconds * batches / result.batches


def rival(name, problem, m, batches=3):
    """mpi-sppy's seconds a batch, after checking that it finds the same gaps."""
    import rival_models

    rows = problem.simulate(batches * m, np.random.default_rng(0))
    rival_models.NAME, rival_models.ROWS = name, rows
    seconds, gaps = timed(lambda: mpisppy_gaps("rival_models", problem.candidate, 1, m, batches))
    ours = assess(problem, scenarios=rows, batch_size=m, gamma=m)
    np.testing.assert_allclose(ours.batch_gaps, gaps, rtol=1e-6)
    return seconds / batches


def speed():
    header("job", "omrp", "`extensive`", "ratio", "mpi-sppy")
    for name, m, gamma in JOBS:
        problem, slow, theirs = load_problem(name), None, None
        assess(problem, batch_size=20, samples=40)
        ours = partial(whole_job, problem, m, gamma, None, math.inf)
        if name in ("cep1", "db1"):
            extensive = partial(whole_job, problem, m, gamma, "extensive", 30 if m == 100 else 4)
            fast, slow = in_turns(11, ours, extensive)
            if FARMER and gamma == m:
                theirs = rival(name, problem, m) * 30
        else:
            (fast,) = in_turns(101, ours)
        ratio = f"{slow / fast:.0f}" if slow else ""
        show(f"{name.upper()} m={m} γ={gamma}", text(fast), text(slow), ratio, text(theirs))


def smps():
    header("instance", "default", "time", "`extensive`", "ratio", "candidate's value", "published")
    for name, (published, _) in VALUES.items():
        problem, x = load_problem(INSTANCES / name), INSTANCES / name / f"{name}.sol"
        options = {"batch_size": 50, "gamma": 10, "samples": 300, "sampler": "lhs", "rng": 1}
        if name in ("lands", "gbd"):
            options["samples"] = 1500
        pairs = [
            [assess(problem, x, solver=s, **options) for s in (None, "extensive")]
            for _ in range(9 if name in ("lands", "gbd") else 1)
        ]
        fast, slow = (
            sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            for runs in zip(*pairs, strict=True)
        )
        np.testing.assert_allclose(fast.batch_gaps, slow.batch_gaps, rtol=1e-6, atol=1e-6)
        # Independent runs of the same size give the standard error of the estimated value.
        point = np.array(list(fast.candidate.values()))
        spread = np.std([hypercube_mean(problem, point, seed) for seed in range(60)], ddof=1)
        value = f"{fast.candidate_value:,.2f} ± {spread * (10 / fast.samples) ** 0.5:,.2f}"
        ratio = f"{slow.seconds / fast.seconds:.2f}"
        times = text(fast.seconds), text(slow.seconds)
        show(name, f"`{fast.solver}`", *times, ratio, value, f"{published:,.2f}")
    best = solve(load_problem(INSTANCES / "dcap"), exact=True)
    print(f"\ndcap, exactly: {best.value:.4f} in {text(best.seconds)}")


def hypercube_mean(problem, x, seed):
    from omrp_core import LatinHypercube

    uniforms = LatinHypercube().uniforms(1, 10, problem.dimension, np.random.default_rng(seed))
    return problem.evaluate(x, problem.transform(uniforms[0])).mean()


def farmer():
    x, problem = [80.0, 250.0, 170.0], load_problem(FARMER)

    def both(turn):
        first = 1 + 1000 * turn
        ours = assess(problem, x, scenarios=first + np.arange(1000), batch_size=100, gamma=100)
        module = "mpisppy.tests.examples.farmer"
        seconds, gaps = timed(lambda: mpisppy_gaps(module, x, first, 100, 10))
        np.testing.assert_allclose(ours.batch_gaps, gaps, rtol=1e-6)
        return ours.seconds, seconds

    ((ours, theirs),) = in_turns(5, both)
    header("job", "omrp", "mpi-sppy", "ratio")
    show("farmer, 10 batches of 100", text(ours), text(theirs), f"{theirs / ours:.1f}")


def command(arguments):
    """The seconds of work, the seconds of the whole command, and its peak memory in MB."""
    watch = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    call = [sys.executable, "-c", watch, *COMMAND, *arguments.split(), "--seed", 1, "--json"]
    seconds, out = timed(lambda: shell(*call))
    result, _, memory = out.rstrip().rpartition("\n")
    return json.loads(result)["seconds"], seconds, int(memory) / 1024


def commands(count, *lines):
    return in_turns(count, *(lambda _, line=line: command(line) for line in lines))


def workers():
    header("job", "one worker", "two workers", "ratio")
    one, two = commands(45, "assess db1 -m 500", "assess db1 -m 500 --workers 2")
    for label, alone, shared in zip(("work", "whole command"), one, two, strict=False):
        show(f"DB1 m=500 γ=125, {label}", text(alone), text(shared), f"{alone / shared:.2f}")


def scale():
    header("command", "work", "whole command", "peak memory")
    lines = (
        "assess nvd", "assess db1 -n 3000 -m 100", "assess db1 -n 30000 -m 100",
        "assess nvd -n 300000 -m 100", "assess nvd -n 3000000 -m 100",
        "assess nvd -m 10000 --gamma 1", "assess db1 -m 1000 --gamma 250",
        "study nvd --gamma 100,50,25 --replications 10000 --workers 2",
        "solve nvd --tolerance 1%", "solve cep1 --tolerance 1%", "solve db1 --tolerance 0.1%",
    )  # fmt: skip
    for line, (work, whole, memory) in zip(lines, commands(7, *lines), strict=True):
        show(f"`omrp {line}`", text(work), text(whole), f"{memory:.0f} MB")
    header("scenarios in an SMPS file", "size", "reading")
    for count in (20_000, 200_000):
        lines = (f" SC S{i} ROOT {1 / count} LATER\n RHS DEMAND {i}\n" for i in range(count))
        with tempfile.TemporaryDirectory() as folder:
            write(folder, "SCENARIOS DISCRETE\n" + "".join(lines))
            seconds, _ = timed(lambda folder=folder: load_problem(folder))
            size = Path(folder, "paper.sto").stat().st_size
        show(f"{count:,}", f"{size / 2**20:.1f} MB", text(seconds))


if __name__ == "__main__":
    load_problem("cep1")
    tables = {table.__name__: table for table in (speed, smps, farmer, workers, scale)}
    missing = {"smps": not INSTANCES.is_dir(), "farmer": not FARMER}
    for name in sys.argv[1:] or [name for name in tables if not missing.get(name)]:
        tables[name]()
