"""The `simulation` section: how the built-in simulators' robots fall short of ideal ones."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from ..ground.region import Region
from ..motion.kinds import Kinds
from ._shapes import read_region
from ._yaml import Node

_LONGEST_DELAY = 60.0


class Unmapped(NamedTuple):
    """Something solid that only scanners can show, and the seconds between which it is there."""

    region: Region
    since: float = 0.0
    until: float = math.inf


@dataclass(frozen=True)
class Flaws:
    """Only simulators read these. The control code has to measure them, as on real robots."""

    position_noise: float = 0.0
    heading_noise: float = 0.0
    delay: float = 0.0
    max_acceleration: float = math.inf
    dead_band: float = 0.0
    obstacles: tuple[Unmapped, ...] = ()


def read_flaws(node: Node | None, kinds: Kinds) -> Flaws:
    keys = node.mapping([each.name for each in fields(Flaws)]) if node and not node.is_null else {}
    flaws = Flaws(
        obstacles=tuple(
            map(_read_unmapped, keys["obstacles"].items() if "obstacles" in keys else ())
        ),
        **{
            name: value.positive() if name == "max_acceleration" else value.not_negative()
            for name, value in keys.items()
            if name != "obstacles"
        },
    )
    if flaws.delay > _LONGEST_DELAY:
        keys["delay"].fail(f"'delay' is in seconds, and must be at most {_LONGEST_DELAY:g}")
    slowest = min(world.robot.max_speed for world in kinds.worlds.values())
    if flaws.dead_band >= slowest:
        keys["dead_band"].fail(
            f"'dead_band' must be below max_speed, {slowest:g}, or no robot could move"
        )
    return flaws


def _read_unmapped(node: Node) -> Unmapped:
    region = read_region(node, "obstacle: ", also=("from", "until"))
    keys = node.mapping(None) if isinstance(node.content, dict) else {}
    since = keys["from"].not_negative() if "from" in keys else 0.0
    until = keys["until"].positive() if "until" in keys else math.inf
    if until <= since:
        keys["until"].fail(f"'until' must be later than 'from', {since:g}")
    return Unmapped(region, since, until)
