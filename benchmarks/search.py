"""`plan` from a cold start, side by side with release 0.1.0, which searched in NumPy."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from hamilton_alloc.errors import RunError

from ._release import release_environment
from ._tools import say
from ._worlds import write_sites

# Teams, robots in each, and whether regions and densities are irregular.
CASES = {"10x10": (10, 10, False), "10x10_mixtures": (10, 10, True), "4x100": (4, 100, False)}


class Timed(NamedTuple):
    seconds: float
    processor_seconds: float
    objective: float
    gap: float


def timed_plan(scenario: Path, env: dict[str, str] | None = None) -> Timed:
    """Time the whole command, from the interpreter's start."""
    program = "import sys; from hamilton_alloc.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "plan", scenario.name, "--json"]
    before, started = _children_seconds(), time.perf_counter()
    result = subprocess.run(command, cwd=scenario.parent, env=env, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if result.returncode:
        raise RunError(f"plan failed on {scenario.name}: {result.stderr}")
    summary = json.loads(result.stdout)
    return Timed(seconds, _children_seconds() - before, summary["objective"], summary["gap"])


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(scenario: Path) -> dict[str, float]:
    # Runs before and after the release's see the machine in much the same state.
    runs = [timed_plan(scenario)]
    old = timed_plan(scenario, release_environment())
    runs += [timed_plan(scenario), timed_plan(scenario)]
    new = Timed(*map(median, zip(*runs, strict=True)))
    return {
        "speedup": old.seconds / new.seconds,
        "cost_ratio": new.objective / old.objective,
        "gap_percent": 100 * new.gap / abs(new.objective),
        "s": new.seconds,
        "processor_s": new.processor_seconds,
        "release_gap_percent": 100 * old.gap / abs(old.objective),
        "release_s": old.seconds,
        "release_processor_s": old.processor_seconds,
    }


def measure() -> dict[str, float]:
    figures: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        for case, shape in CASES.items():
            say(f"planning {case}")
            compared = compare(write_sites(Path(folder, f"{case}.yaml"), *shape))
            figures |= {f"{case}_{name}": value for name, value in compared.items()}
    return figures
