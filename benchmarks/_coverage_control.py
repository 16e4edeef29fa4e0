"""Times the coverage-control package. It is GPL, so it runs in an environment of its own.

usage: python -m benchmarks._coverage_control INPUT.npz OUTPUT.npz
"""

import importlib.util
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from ._tools import peak_memory_mb, seconds


def load_core() -> Any:
    """Load the compiled core alone. The package's __init__ would import all of torch."""
    package = importlib.util.find_spec("coverage_control")
    assert package and package.origin
    library = next(Path(package.origin).parent.glob("_core.*.so"))
    spec = importlib.util.spec_from_file_location("_core", library)
    assert spec and spec.loader
    core = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    return core


def main(source: str, target: str) -> None:
    core, given = load_core(), np.load(source)
    parameters = core.Parameters()
    parameters.pNumRobots = len(given["positions"])

    started = time.perf_counter()
    world = core.WorldIDF(parameters)
    for x, y, sigma, peak in given["peaks"]:
        world.AddNormalDistribution(core.BivariateNormalDistribution([x, y], sigma, peak))
    world.GenerateMap()
    system = core.CoverageSystem(parameters, world, core.PointVector(given["positions"]))
    controller = core.ClairvoyantCVT(parameters, system)
    setup = time.perf_counter() - started

    np.savez(target, density=np.array(system.GetWorldMap()).T)
    # The caller times its own step in between, so both see the machine in the same state.
    steps = []
    print("ready", flush=True)
    for _ in sys.stdin:
        steps.append(seconds(controller.ComputeActions, 3))
        print("ready", flush=True)
    started = time.perf_counter()
    goals = core.NearOptimalCVT(parameters, system).GetGoals()
    np.savez(
        target,
        search=time.perf_counter() - started,
        setup=setup,
        step=np.median(steps),
        memory=peak_memory_mb(),
        goals=np.array(list(goals)),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
