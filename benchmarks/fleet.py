"""100 robots on real nodes, and the cost of steps for 100, for 1,000 and in a warehouse."""

import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from unittest.mock import patch

import numpy as np

from hamilton_alloc.coordination.machine import CONTROL_PERIOD
from hamilton_alloc.coordination.messages import FleetState, Message, TeamCommand
from hamilton_alloc.coordination.settling import SettleWatch
from hamilton_alloc.errors import RunError
from hamilton_alloc.ros.bringup.demo import monitoring
from hamilton_alloc.ros.bringup.processes import NodeProcesses
from hamilton_alloc.ros.bringup.system import Options, Setup
from hamilton_alloc.ros.transport import subscribe
from hamilton_alloc.scenario import load_scenario
from hamilton_alloc.sim.driver import Simulation, time_limit

from ._tools import say, seconds, shared_out_memory_mb
from ._worlds import write_districts, write_warehouse

# The simulator is asked for a little more than real time, or the factor could never exceed 1.
SPEED = 1.1
MEASURED_SECONDS = 30


def on_real_nodes(
    scenario: Path,
    prepare: Callable[..., None] = lambda *_: None,
    measured_seconds: float = MEASURED_SECONDS,
) -> dict[str, float]:
    """Time every node's control steps: while teams search, and then while robots transfer."""
    setup = Setup(Options(str(scenario), speed=SPEED, namespace=f"benchmark_{os.getpid()}"))
    steps: dict[str, list[float]] = defaultdict(list)
    with monitoring(setup) as (monitor, spin), NodeProcesses() as processes:
        subscribe(monitor, FleetState, lambda _: steps["adapter"].append(time.monotonic()))
        subscribe(monitor, TeamCommand, lambda sent: steps[sent.team].append(time.monotonic()))
        prepare(setup, monitor, processes)
        for node in setup.nodes("simulator"):
            processes.start(node)
        deadline = time.monotonic() + 400

        def wait() -> float:
            spin()
            if time.monotonic() > deadline:
                processes.check()
                raise RunError("the nodes did not trade in time")
            return time.monotonic()

        while len(steps) <= len(setup.scenario.teams):
            wait()
        started = wait()
        while not monitor.run.rounds:
            wait()
        traded = wait()
        while wait() < traded + measured_seconds:
            pass
        memory = [shared_out_memory_mb(process.pid) for process in processes.running.values()]

    def figures(start: float, end: float) -> tuple[float, float]:
        """Return the slowest node's pace, and the worst node's 99th-percentile period."""
        windows = [[t for t in times if start <= t < end] for times in steps.values()]
        factor = min(map(len, windows)) * CONTROL_PERIOD / (end - start)
        return factor, max(1e3 * float(np.percentile(np.diff(each), 99)) for each in windows)

    factor, period = figures(traded, traded + measured_seconds)
    factor_searching, period_searching = figures(started, traded)
    return {
        "real_time_factor": factor,
        "control_period_p99_ms": period,
        "searching_s": traded - started,
        "searching_real_time_factor": factor_searching,
        "searching_control_period_p99_ms": period_searching,
        "memory_mb": sum(memory),
        "largest_node_memory_mb": max(memory),
    }


def step_times(scenarios: list[Path]) -> list[float]:
    """Return the mean time of a step while all robots are under way. Searches are left out."""
    simulations = [Simulation(load_scenario(path), "paper") for path in scenarios]
    for simulation in simulations:
        while simulation.time < 2:  # By then the teams have deployed, and no round has been held.
            simulation.step()
        simulation.stop("allocator")  # Or its trades would set off more searches.
    # Taking turns lets both see the machine in the same state.
    times = [[seconds(simulation.step) for simulation in simulations] for _ in range(50)]
    return [mean(column) for column in zip(*times, strict=True)]


def adapter_step_times(path: Path) -> list[float]:
    """Return the time of each of the adapter's steps, until the run has settled."""
    scenario, watch, times = load_scenario(path), SettleWatch(), []
    scenario.world.prepare()
    simulation = Simulation(scenario)
    simulation.listeners.append(watch.receive)
    adapter = simulation.nodes["adapter_0"]
    step = adapter.step

    def timed_step(now: float) -> list[Message]:
        started, messages = time.perf_counter(), step(now)
        times.append(time.perf_counter() - started)
        return messages

    with patch.object(adapter, "step", timed_step):
        while not watch.is_settled:
            if simulation.time > time_limit(scenario):
                raise RunError("the warehouse did not settle")
            simulation.step()
    return times


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_districts(Path(folder, f"{n}.yaml"), n) for n in (10, 100))
        say("10 teams and 100 robots on real nodes")
        figures = on_real_nodes(small)
        say("simulating 100 and 1,000 robots")
        few, many = step_times([small, large])
        say("simulating 100 robots in a warehouse")
        warehouse = adapter_step_times(write_warehouse(Path(folder, "warehouse.yaml")))
    return figures | {
        "step_growth": many / few,
        "step_100_ms": 1e3 * few,
        "step_1000_ms": 1e3 * many,
        "warehouse_adapter_step_p99_ms": 1e3 * float(np.percentile(warehouse, 99)),
    }
