"""A mission that is not coverage: the chance of finding someone.

python examples/search_mission.py          simulates search.yaml without ROS
python examples/search_mission.py forest   runs that team's ROS 2 node
"""

import sys
from pathlib import Path

from hamilton_alloc.allocation import Mission
from hamilton_alloc.analysis import simulate
from hamilton_alloc.ros import run_team
from hamilton_alloc.scenario import load_scenario

SCENARIO = Path(__file__).with_name("search.yaml")


class Search(Mission):
    """The walker is here with probability `prior`, and each robot finds them independently."""

    increasing = True

    def __init__(self, prior: float, detection: float) -> None:
        self.prior, self.detection = prior, detection
        self.ceiling = prior

    def value(self, robots: int) -> float:
        return self.prior * (1 - (1 - self.detection) ** robots)


MISSIONS = {"forest": Search(prior=0.7, detection=0.25), "meadow": Search(prior=0.3, detection=0.6)}

if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.exit(run_team(MISSIONS[sys.argv[1]], scenario=SCENARIO, team=sys.argv[1]))
    print(simulate(load_scenario(SCENARIO), missions=MISSIONS).allocation)
