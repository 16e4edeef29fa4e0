"""One Lloyd step and the search for the best CVT, side by side with coverage-control."""

import os
import subprocess
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, median
from subprocess import PIPE

import numpy as np
from scipy.spatial import KDTree

from hamilton_alloc.arrays import Floats
from hamilton_alloc.coverage import CostCurve, Coverage, Raster, Region
from hamilton_alloc.errors import RunError

from ._environments import clean_environment, python_with
from ._tools import ROOT, peak_memory_mb, say, seconds

RIVAL = "coverage-control==1.3.1"
SIZE, ROBOTS, WORLDS = 1024, 32, 3


def _wait_until_ready(rival: subprocess.Popen[bytes]) -> None:
    if b"ready\n" not in (rival.stdout or []):
        raise RunError(f"{RIVAL} failed")


def score(density: Floats, positions: Floats) -> float:
    """Sum the cost pixel by pixel. This shares no code with either contestant."""
    rows, columns = np.nonzero(density)
    distances, _ = KDTree(positions).query(np.column_stack([columns, rows]) + 0.5)
    return float(density[rows, columns] @ (distances**2 + 1 / 6))


def compare(python: Path, seed: int) -> dict[str, float]:
    """Run both on one world of 32 Gaussian peaks, sized as coverage-control's defaults are."""
    random = np.random.default_rng(seed)
    positions = random.uniform(1, SIZE - 1, (ROBOTS, 2))
    peaks = random.uniform([0, 0, 40, 6], [SIZE, SIZE, 50, 10], (32, 4))
    with tempfile.TemporaryDirectory() as folder:
        source, target = f"{folder}/in.npz", f"{folder}/out.npz"
        np.savez(source, positions=positions, peaks=peaks)
        command = [str(python), "-m", "benchmarks._coverage_control", source, target]
        # It asks OpenMP for a thread per robot, which only the hard limit overrides.
        env = clean_environment() | {"OMP_THREAD_LIMIT": "1"}
        with subprocess.Popen(command, cwd=ROOT, env=env, stdin=PIPE, stdout=PIPE) as rival:
            assert rival.stdin
            _wait_until_ready(rival)
            density = np.load(target)["density"]
            started = time.perf_counter()
            coverage = Coverage(Region.rectangle(0, 0, SIZE, SIZE), Raster(density, (0, 0), 1))
            setup, steps = time.perf_counter() - started, []
            for _ in range(30):
                rival.stdin.write(b"step\n")
                rival.stdin.flush()
                _wait_until_ready(rival)
                steps.append(seconds(lambda: coverage.cells(positions), 30))
            rival.communicate()
        theirs = dict(np.load(target))

    search = seconds(lambda: CostCurve(coverage, seed).best(ROBOTS), 9)
    few, many = (
        seconds(partial(coverage.cells, random.uniform(0, SIZE, (n, 2))), 50) for n in (100, 1000)
    )
    return {
        "step_ms": 1e3 * median(steps),
        "search_s": search,
        "setup_s": setup,
        "cost": score(density, CostCurve(coverage, seed).best(ROBOTS).positions),
        "their_step_ms": 1e3 * float(theirs["step"]),
        "their_search_s": float(theirs["search"]),
        "their_setup_s": float(theirs["setup"]),
        "their_cost": score(density, theirs["goals"]),
        "their_memory_mb": float(theirs["memory"]),
        "step_100_robots_ms": 1e3 * few,
        "step_1000_robots_ms": 1e3 * many,
    }


def measure() -> dict[str, float]:
    python, runs = python_with(RIVAL), []
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # One core each, and the same one.
    for seed in range(WORLDS):
        say(f"world {seed + 1} of {WORLDS}")
        runs.append(compare(python, seed))
    means = {name: mean(run[name] for run in runs) for name in runs[0]}
    return {
        "step_speedup": means["their_step_ms"] / means["step_ms"],
        "search_speedup": means["their_search_s"] / means["search_s"],
        "cost_ratio": max(run["cost"] / run["their_cost"] for run in runs),
        "step_growth": means["step_1000_robots_ms"] / means["step_100_robots_ms"],
        "memory_mb": peak_memory_mb(),
        "compiled": find_spec("hamilton_alloc.coverage._kernel") is not None,
        "threads": len(os.sched_getaffinity(0)),
        **means,
    }
