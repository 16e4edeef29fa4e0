"""The last resort in a deadlock: back off in a random direction, wait, and try again.

It needs no cooperation, so it also works against robots that another adapter drives.
"""

import zlib
from collections import Counter

import numpy as np

from ..arrays import as_points, norm
from ._route import Route, advance
from .world import World

# After this many tries the robot stays where it is, reported as stuck.
_MOST_TRIES = 20


class Retreats:
    def __init__(self, world: World, patience: float) -> None:
        self._world, self._patience = world, patience
        self._failures: Counter[str] = Counter()
        self._active: dict[str, tuple[Route, float]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._active

    def note_failure(self, name: str, now: float, routes: dict[str, Route]) -> None:
        self._failures[name] += 1
        if not 1 < self._failures[name] <= _MOST_TRIES:
            return
        random = np.random.default_rng([zlib.crc32(name.encode()), self._failures[name]])
        world, route = self._world, routes[name]
        # Of a few spots on the side away from its aim, take the one that is farthest from others.
        away = np.arctan2(*np.subtract(route.position, route.aim)[::-1]) + random.uniform(
            -1.5, 1.5, 4
        )
        reach = world.robot.radius * random.uniform(4, 6 + 2 * self._failures[name])
        spots = world.nearest_lane(
            route.position + reach * np.column_stack([np.cos(away), np.sin(away)])
        )
        positions = np.array([each.position for each in routes.values()])
        spot = as_points(spots)[norm(spots[:, None] - positions).min(axis=1).argmax()]
        duration = reach / world.robot.max_speed + self._patience * random.uniform(1, 3)
        self._active[name] = Route(world.roadmap, route.position, spot, now), now + duration

    def step(self, now: float, routes: dict[str, Route], under_way: set[str]) -> dict[str, Route]:
        """Return the routes of the robots that are backing off."""
        for name in self._failures.keys() - under_way:
            del self._failures[name]
        self._active = {
            name: (route, until)
            for name, (route, until) in self._active.items()
            if name in under_way and now < until
        }
        moves = [(route, routes[name].position) for name, (route, _) in self._active.items()]
        advance(moves, now, self._world.robot.radius / 2)
        return {name: route for name, (route, _) in self._active.items()}
