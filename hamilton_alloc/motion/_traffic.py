"""Keeps robots that are under way out of each other's way, or gets them past each other."""

import math
from collections.abc import Collection
from typing import NamedTuple

from ._encounters import Encounters, Obstruction
from ._reservations import Wait, waits
from ._right_of_way import RightOfWay
from ._route import Route
from ._swaps import Swaps
from .fixed_robots import FixedRobots
from .world import World


class Directions(NamedTuple):
    waits: dict[str, Wait]
    swaps: list[tuple[str, str]]
    aside: dict[str, Route]  # To be followed in place of the robot's own route.


class Traffic:
    """Robots take turns and swap goals in narrow places. Right of way resolves what is left."""

    def __init__(self, world: World) -> None:
        self.swaps = Swaps(world)
        self.right_of_way = RightOfWay(world)
        self._world = world

    def step(
        self,
        now: float,
        routes: dict[str, Route],
        under_way: set[str],
        driven: Collection[str],
        fixed: FixedRobots,
        stopping: float,
    ) -> Directions:
        """`routes` has other adapters' robots too. Any robot stops within `stopping` metres."""
        waiting: dict[str, Wait] = {}
        swaps: list[tuple[str, str]] = []
        robot, narrows = self._world.robot, self._world.narrows
        if narrows is not None and under_way:
            moving = {name: route for name, route in routes.items() if name in under_way}
            encounters = Encounters(robot, narrows, moving)
            touches = encounters.touches(stopping + 3 * robot.radius)
            waiting = self._waits(now, moving, touches)
            candidates = self._candidates(routes, encounters, touches)
            swaps = self.swaps.propose(now, routes, (c for c in candidates if c.robot in driven))
        own = {name: routes[name] for name in driven}
        aside = self.right_of_way.step(now, own, under_way.intersection(driven), fixed)
        return Directions(waiting, swaps, aside)

    def _waits(
        self, now: float, routes: dict[str, Route], touches: dict[tuple[str, str], float]
    ) -> dict[str, Wait]:
        """A robot that gets nowhere holds no ground, and one with right of way waits for none."""
        patience, radius = self.right_of_way.patience, self._world.robot.radius
        stalled = {n for n, route in routes.items() if now - route.advanced_at > 4 * patience}
        exempt = self.right_of_way.involved()
        touches = {pair: way for pair, way in touches.items() if stalled.isdisjoint(pair)}
        waiting = {n: wait for n, wait in waits(routes, touches, radius).items() if n not in exempt}
        for name, wait in waiting.items():
            if wait.allowance <= radius:
                routes[name].restart_clock(now)
        return waiting

    def _candidates(
        self,
        routes: dict[str, Route],
        encounters: Encounters,
        touches: dict[tuple[str, str], float],
    ) -> list[Obstruction]:
        """Return the robots on others' routes that will not clear them by driving on."""
        possible = {name: route for name, route in routes.items() if route.is_possible}
        standing = encounters.obstructions({name: r.position for name, r in possible.items()})
        bound_for = encounters.obstructions({name: r.goal for name, r in possible.items()})
        lasting = {(each.robot, each.blocker) for each in bound_for}
        lasting |= {(each.blocker, each.robot) for each in standing}
        near = 2 * self._world.robot.radius
        return [
            each
            for each in standing
            if (each.robot, each.blocker) in lasting
            or touches.get((each.robot, each.blocker), math.inf) <= near
        ]
