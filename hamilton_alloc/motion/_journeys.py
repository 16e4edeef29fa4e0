"""Each robot's route to its goal, kept from step to step."""

import math
from collections.abc import Mapping

import numpy as np
import shapely

from ..arrays import Point
from ._progress import Progress
from ._route import Route, advance
from ._swaps import Swaps
from .fixed_robots import FixedRobots
from .world import World

# Planning round walls is slow. Spreading it out keeps the control loop on time.
_MOST_PLANS_PER_STEP = 5


class Journeys:
    def __init__(self, world: World, swaps: Swaps, patience: float) -> None:
        self.routes: dict[str, Route] = {}
        """A robot has none until its turn to be planned for has come."""
        self.under_way: set[str] = set()
        self.arrived: set[str] = set()
        self.progress: dict[str, Progress] = {}
        self._world, self._swaps, self._patience = world, swaps, patience
        self._detoured_at: dict[str, float] = {}

    def follow(self, now: float, trips: Mapping[str, tuple[Point, Point, float]]) -> None:
        """Take each robot's position, goal and arrival tolerance."""
        radius, routes, plans = self._world.robot.radius, {}, 0
        for name, (position, goal, _) in trips.items():
            route = self.routes.get(name)
            if route is None or math.dist(goal, route.goal) > radius:
                route = self._swaps.taken_up(name, goal)
            if route is None:
                self.progress.pop(name, None)
                if plans == _MOST_PLANS_PER_STEP:
                    continue
                route = Route(self._world.roadmap, position, goal, now)
                plans += bool(route.corners) or not route.is_possible
            route.goal, routes[name] = goal, route
        advance([(route, trips[name][0]) for name, route in routes.items()], now, radius / 2)

        self.routes, was_there = routes, self.arrived
        self.arrived, self.under_way = set(), set()
        for name, route in routes.items():
            # Stop well inside the tolerance, so that noise at its rim does not restart the robot.
            tolerance = trips[name][2] * (1 if name in was_there else 0.5)
            if math.dist(route.position, route.goal) <= tolerance:
                self.arrived.add(name)
                self.progress.pop(name, None)
                route.restart_clock(now)
            elif route.is_possible:
                self.under_way.add(name)
                if name not in self.progress:
                    self.progress[name] = Progress(route, now)
                self.progress[name].note(route, now, radius)

    def reconsider(self) -> None:
        """The roadmap has changed. Keep the routes that still hold, and have the rest planned."""
        roadmap = self._world.roadmap
        for name, route in list(self.routes.items()):
            points = self._world.nearest_lane(np.array(route.points))
            if route.is_possible and (
                roadmap is None or roadmap.sees(points[:-1], points[1:]).all()
            ):
                route.roadmap = roadmap
            else:
                del self.routes[name]

    def detour_one(self, now: float, names: set[str], fixed: FixedRobots) -> None:
        """Send one blocked robot round the robots that cannot be asked to move."""
        radius, patience = self._world.robot.radius, self._patience
        for name in sorted(n for n in names if now - self.routes[n].advanced_at >= patience):
            route = self.routes[name]
            if (
                now - self._detoured_at.get(name, -math.inf) < patience
                or fixed.distance_to(route.position) > 4 * radius
            ):
                continue
            self._detoured_at[name] = now + 2 * patience
            ends = route.position, route.goal
            for area in self._world.surroundings(np.array(ends), fixed.keep_out):
                if area.geometry.distance(shapely.Point(route.goal)) < radius / 2:
                    self.routes[name] = Route(self._world.roadmap_of(area), *ends, now)
                    break
            return
