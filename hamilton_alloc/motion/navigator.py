"""Drives a fleet to its goals."""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import shapely

from ..arrays import Floats
from ._right_of_way import RightOfWay
from ._route import Route
from ._safety import FreeSpace
from ._spacing import spaced_goals
from ._steering import steer
from .fixed_robots import FixedRobots
from .handling import Handling, Zones
from .world import World

# A robot is reported as stuck after this many times its patience without headway.
_STUCK_AFTER = 12


_NO_ZONES = Zones()
_COMPASS = np.radians(np.arange(0, 360, 22.5))


class RobotState(IntEnum):
    """The states of the FleetState message."""

    IDLE = 0
    MOVING = 1
    ARRIVED = 2
    STUCK = 3
    SILENT = 4


class Navigator:
    def __init__(self, world: World) -> None:
        self.stuck: dict[str, str] = {}
        """What holds up each robot that is stuck, in words."""
        self._world = world
        self._right_of_way = RightOfWay(world)
        self._routes: dict[str, Route] = {}
        self._arrived: set[str] = set()
        self._detoured_at: dict[str, float] = {}
        self._turn_rates: dict[str, float] = {}
        self._spaced: tuple[bytes, Floats] = (b"", np.zeros((0, 2)))

    def step(
        self,
        now: float,
        names: Sequence[str],
        poses: Floats,
        goals: Floats,
        slack: Floats,
        handling: Handling | None = None,
        zones: Zones = _NO_ZONES,
    ) -> tuple[Floats, list[RobotState]]:
        """Return each robot's body-frame command and its state.

        A robot whose goal is NaN is not driven, only avoided. `slack` is how far each may be
        from its given pose.
        """
        robot, positions = self._world.robot, poses[:, :2].copy()
        handling = handling or Handling.ideal(robot, len(names))
        driven = ~np.isnan(goals[:, 0])
        fixed = FixedRobots(
            robot,
            np.concatenate([positions[~driven], zones.centres]),
            np.concatenate([(slack + handling.margin)[~driven], zones.radii]),
        )
        goals = goals.copy()
        if driven.any():
            goals[driven] = self._space_out(goals[driven], handling.margin[driven], fixed)
        self._routes = {
            names[i]: self._follow(names[i], positions[i], goals[i], handling.tolerance[i], now)
            for i in np.flatnonzero(driven).tolist()
        }
        self._arrived &= self._routes.keys()
        under_way = {n for n, route in self._routes.items() if route.is_possible} - self._arrived
        self._detour_one(now, under_way, fixed)
        aside = self._right_of_way.step(now, self._routes, under_way, fixed)

        headings, reach = np.zeros_like(positions), np.zeros(len(names))
        states = [RobotState.IDLE] * len(names)
        for i in np.flatnonzero(driven).tolist():
            name = names[i]
            route = aside.get(name, self._routes[name])
            states[i] = self._state(name, now, is_aside=name in aside)
            distance = math.dist(route.aim, route.position)
            if (name in under_way or name in aside) and distance > 0:
                remaining = route.remaining
                reach[i] = min(remaining, distance + 2 * robot.radius)  # Slow down for corners.
                reach[i] *= remaining > handling.tolerance[i] / 2
                headings[i] = (route.aim - route.position) / distance
        if not reach.any():
            return np.zeros((len(names), 3)), states
        wanted = headings * np.minimum(handling.speed_within(reach), handling.top_speed)[:, None]
        last_rates = np.array([self._turn_rates.get(name, 0.0) for name in names])
        # Where right of way has been settled, swerving would only undo it.
        settled = self._right_of_way.involved()
        keep_right = np.array([name not in settled for name in names])
        free = FreeSpace(self._world, positions, slack, handling, zones)
        commands = steer(robot, free, handling, poses[:, 2], wanted, last_rates, keep_right)
        self._turn_rates = dict(zip(names, commands[:, 2].tolist(), strict=True))
        return commands, states

    def freest_directions(
        self, poses: Floats, slack: Floats, handling: Handling, zones: Zones
    ) -> Floats:
        """Return the direction in which each robot has the most room, straight ahead if it can."""
        directions = poses[:, 2:] + _COMPASS
        room = FreeSpace(self._world, poses[:, :2], slack, handling, zones).along(directions)
        scores = np.minimum(room, 4 * self._world.robot.radius) * (1 + 0.1 * np.cos(_COMPASS))
        return directions[np.arange(len(poses)), scores.argmax(axis=1)]

    def _space_out(self, goals: Floats, margins: Floats, fixed: FixedRobots) -> Floats:
        # Rounded up, so that goals do not follow every change in the measured noise.
        grain = self._world.robot.radius / 4
        slack = np.append(grain * np.floor(margins / grain + 0.9), fixed.slack)
        points = np.concatenate([goals, fixed.positions])
        key = points.tobytes() + slack.tobytes()
        if key != self._spaced[0]:
            movable = np.arange(len(points)) < len(goals)
            self._spaced = key, spaced_goals(self._world, points, movable, slack)
        return self._spaced[1][: len(goals)]

    def _follow(
        self, name: str, position: Floats, goal: Floats, tolerance: float, now: float
    ) -> Route:
        robot, route = self._world.robot, self._routes.get(name)
        if route is None or math.dist(goal, route.goal) > robot.radius:
            route = Route(self._world.roadmap, position, goal, now)
        route.goal = goal
        route.update(position, now, robot.radius / 2)
        # Stop well inside the tolerance, so that noise at its rim does not restart the robot.
        if math.dist(position, goal) <= tolerance * (1 if name in self._arrived else 0.5):
            self._arrived.add(name)
            route.restart_clock(now)
        else:
            self._arrived.discard(name)
        return route

    def _detour_one(self, now: float, under_way: set[str], fixed: FixedRobots) -> None:
        """Send one blocked robot round the robots that cannot be asked to move."""
        robot, patience = self._world.robot, self._right_of_way.patience
        for name in sorted(under_way):
            route = self._routes[name]
            if (
                now - max(route.advanced_at, self._detoured_at.get(name, -math.inf)) < patience
                or fixed.distance_to(route.position) > 4 * robot.radius
            ):
                continue
            self._detoured_at[name] = now + 2 * patience
            ends = np.array([route.position, route.goal])
            for area in self._world.surroundings(ends, fixed.keep_out):
                if area.geometry.distance(shapely.Point(route.goal)) < robot.radius / 2:
                    self._routes[name] = Route(self._world.roadmap_of(area), ends[0], ends[1], now)
                    break
            return

    def _state(self, name: str, now: float, *, is_aside: bool) -> RobotState:
        route = self._routes[name]
        if name in self._arrived and not is_aside:
            return RobotState.ARRIVED
        waited = now - route.advanced_at
        is_stuck = not route.is_possible or waited > _STUCK_AFTER * self._right_of_way.patience
        return RobotState.STUCK if is_stuck else RobotState.MOVING
