"""Takes a step of a simulation for each line of input, and prints its time.

It runs as a script, on this version or on release 0.1.0.
"""

import sys
import time

from hamilton_alloc.scenario import load_scenario
from hamilton_alloc.sim.driver import Simulation

if __name__ == "__main__":
    simulation = Simulation(load_scenario(sys.argv[1]), "paper")
    while simulation.time < 2:  # By then the teams have deployed, and no round has been held.
        simulation.step()
    simulation.stop("allocator")  # Or its trades would set off more searches.
    print("ready", flush=True)
    for _ in sys.stdin:
        started = time.perf_counter()
        simulation.step()
        print(time.perf_counter() - started, flush=True)
