"""The `simulation` section: how the built-in simulators' robots fall short of ideal ones."""

import math
from dataclasses import dataclass, fields

from ..motion.robot import RobotModel
from ._yaml import Node

_LONGEST_DELAY = 60.0


@dataclass(frozen=True)
class Flaws:
    """Only simulators read these. The control code has to measure them, as on real robots."""

    position_noise: float = 0.0
    heading_noise: float = 0.0
    delay: float = 0.0
    max_acceleration: float = math.inf
    dead_band: float = 0.0


def read_flaws(node: Node | None, robot: RobotModel) -> Flaws:
    keys = node.mapping([each.name for each in fields(Flaws)]) if node and not node.is_null else {}
    flaws = Flaws(
        **{
            name: value.positive() if name == "max_acceleration" else value.not_negative()
            for name, value in keys.items()
        }
    )
    if flaws.delay > _LONGEST_DELAY:
        keys["delay"].fail(f"'delay' is in seconds, and must be at most {_LONGEST_DELAY:g}")
    if flaws.dead_band >= robot.max_speed:
        keys["dead_band"].fail(
            f"'dead_band' must be below max_speed, {robot.max_speed:g}, or no robot could move"
        )
    return flaws
