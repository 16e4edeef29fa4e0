"""Says in words what holds a robot up."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats
from ._route import Route
from ._traffic import Directions
from .world import World


def cause_of_hold_up(
    world: World,
    name: str,
    route: Route,
    directions: Directions,
    names: Sequence[str],
    positions: Floats,
) -> str:
    robot, stuck = world.robot, "stuck near ({:.1f}, {:.1f}): ".format(*route.position)
    if not route.is_possible:
        cause = "walls and obstacles that are not on the map" if world.is_obstructed else "walls"
        return stuck + cause + " leave no way to its goal at ({:.1f}, {:.1f})".format(*route.goal)
    if name in directions.waits:
        return stuck + f"it waits for {directions.waits[name].holder} to clear the way"
    line, others = route.line(), shapely.points(positions)
    ahead = shapely.line_locate_point(line, others)
    # Room is left for a silent robot's drift, so a robot well to the side can be in the way.
    for width in (2 * robot.clearance, 4 * robot.clearance):
        is_in_the_way = shapely.dwithin(line, others, width) & (np.array(names) != name)
        if len(rows := np.flatnonzero(is_in_the_way & (ahead > 0))):
            row = rows[ahead[rows].argmin()]
            x, y = positions[row]
            return stuck + f"{names[row]} blocks its way at ({x:.1f}, {y:.1f})"
    return (
        stuck + "no robot blocks it. Is the passage too tight, or something there not on the map?"
    )
