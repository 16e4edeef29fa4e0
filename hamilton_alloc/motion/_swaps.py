"""Finds robots that had better take each other's goals than try to pass.

A swap is offered only if it lowers the sum of the squares of the two routes' lengths. Driving
lowers that sum too, so swaps cannot go round in circles. The idea is that of Okumura and Defago,
"Solving Simultaneous Target Assignment and Path Planning Efficiently with Time-Independent
Execution".
"""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Point, as_points
from ._encounters import Obstruction
from ._route import Route
from .world import World

# In seconds: how long an offer stands, and how long until a pair is looked at again.
_OFFER_TIME = 1.5
_RETRY_TIME = 1.0
_LONGEST_RETRY_TIME = 10.0
_MOST_PER_STEP = 8


class _Offer(NamedTuple):
    route: Route
    until: float


class Swaps:
    def __init__(self, world: World) -> None:
        self._world = world
        self._offers: dict[str, _Offer] = {}
        self._next_look: dict[tuple[str, str], float] = {}

    def propose(
        self, now: float, routes: Mapping[str, Route], candidates: Iterable[Obstruction]
    ) -> list[tuple[str, str]]:
        """Return the pairs that should swap. A robot has one offer at a time."""
        self._offers = {name: each for name, each in self._offers.items() if now < each.until}
        self._next_look = {pair: at for pair, at in self._next_look.items() if now < at}
        proposals, looks = [], 0
        for robot, blocker, distance in sorted(candidates, key=lambda each: each.distance):
            if {robot, blocker} & self._offers.keys() or (robot, blocker) in self._next_look:
                continue
            own, theirs = routes[robot], routes[blocker]
            before, after = _split(own.points, distance)
            mine = self._route([*before, *theirs.points], own, now)
            yours = self._route([theirs.position, *after], own, now)
            old = own.remaining**2 + theirs.remaining**2
            new = mine.remaining**2 + yours.remaining**2
            # A far robot is not urgent, and one that refuses must not keep others from offers.
            time_to_meet = distance / self._world.robot.max_speed / 2
            wait = min(max(time_to_meet, _RETRY_TIME), _LONGEST_RETRY_TIME)
            if new < old - self._world.robot.radius * math.sqrt(old):
                until = now + _OFFER_TIME
                self._offers |= {robot: _Offer(mine, until), blocker: _Offer(yours, until)}
                proposals.append((robot, blocker))
                wait += _OFFER_TIME
            self._next_look[robot, blocker] = now + wait
            if (looks := looks + 1) == _MOST_PER_STEP:
                break
        return proposals

    def taken_up(self, name: str, goal: Point) -> Route | None:
        """Return the route that was offered to a robot, if it leads to its new goal."""
        offer = self._offers.get(name)
        if offer is None or math.dist(offer.route.goal, goal) > self._world.robot.radius:
            return None
        return self._offers.pop(name).route

    def _route(self, points: list[Point], like: Route, now: float) -> Route:
        assert like.roadmap is not None
        on_floor = np.array(points)
        on_floor[:1] = like.roadmap.area.nearest(on_floor[:1])
        corners = as_points(like.roadmap.straightened(on_floor)[1:-1])
        return Route(like.roadmap, points[0], points[-1], now, corners)


def _split(points: list[Point], distance: float) -> tuple[list[Point], list[Point]]:
    """Cut a path at a distance along it. Both parts have the point of the cut."""
    lengths = [0.0, *accumulate(math.dist(*leg) for leg in pairwise(points))]
    x, y = (float(np.interp(distance, lengths, column)) for column in zip(*points, strict=True))
    count = min(sum(length < distance for length in lengths), len(points) - 1)
    return [*points[:count], (x, y)], [(x, y), *points[count:]]
