"""What `check` says of a scenario that is valid, but may surprise."""

from collections.abc import Iterator

from ..errors import InputError
from ..scenario import Scenario


def concerns(scenario: Scenario) -> Iterator[str]:
    world = scenario.world
    try:
        _ = scenario.starting_poses
    except InputError as error:
        yield f"{error}, so it can be planned but not simulated"
    for name, team in scenario.teams.items():
        if team.region and team.room:
            unreachable = 1 - team.room.area / team.region.shrunk(world.robot.clearance).area
            if unreachable > 0.01:
                yield f"{name}: {unreachable:.0%} of its region is out of reach, but still counts"
    yield from scenario.notes
