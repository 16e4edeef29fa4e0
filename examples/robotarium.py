"""The paper's first experiment on the Robotarium's simulator, without ROS.

usage: python robotarium.py [--headless]

It needs the package `rps`, from github.com/robotarium/robotarium_python_simulator.
"""

import sys
from itertools import count
from pathlib import Path

import numpy as np
from rps.robotarium import Robotarium

from hamilton_alloc.scenario import load_scenario
from hamilton_alloc.sim import Stepper

TIME_LIMIT = 300.0


def main() -> int:
    is_shown = "--headless" not in sys.argv
    scenario = load_scenario(Path(__file__).with_suffix(".yaml"))
    stepper = Stepper(scenario)
    ids = np.arange(len(stepper.robots))
    arena = Robotarium(
        number_of_robots=len(ids),
        initial_conditions=stepper.starting_poses.T,
        show_figure=is_shown,
        sim_in_real_time=is_shown,
        skip_initialization=True,  # The testbed first drives the robots to their starts.
    )
    for time in count(0, arena.TIME_STEP):
        forward, _, turn_rate = stepper.step(time, arena.get_poses().T).T
        arena.set_velocities(ids, np.array([forward, turn_rate]))
        arena.step()
        if stepper.is_settled or time > TIME_LIMIT:
            break

    print(f"Planned: {scenario.plan().allocation}")
    print(f"{'Settled' if stepper.is_settled else 'Not settled'} after {time:.0f} s", end=": ")
    print(stepper.allocation, *stepper.problems, sep="\n")
    arena.debug()
    return 0 if stepper.is_settled else 1


if __name__ == "__main__":
    sys.exit(main())
