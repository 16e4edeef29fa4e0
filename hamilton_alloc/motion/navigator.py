"""Drives a fleet to its goals."""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import shapely

from ..arrays import Bools, Floats
from ._right_of_way import RightOfWay
from ._route import Route
from ._safety import safe_commands
from ._spacing import spaced_goals
from .fixed_robots import FixedRobots
from .world import World

# A robot is reported as stuck after this many times its patience without headway.
_STUCK_AFTER = 12


class RobotState(IntEnum):
    """The states of the FleetState message."""

    IDLE = 0
    MOVING = 1
    ARRIVED = 2
    STUCK = 3
    SILENT = 4


class Navigator:
    def __init__(self, world: World) -> None:
        self._world = world
        self._right_of_way = RightOfWay(world)
        self._routes: dict[str, Route] = {}
        self._arrived: set[str] = set()
        self._detoured_at: dict[str, float] = {}
        self._turn_rates: dict[str, float] = {}
        self._spaced: tuple[bytes, Floats] = (b"", np.zeros((0, 2)))

    def step(
        self, now: float, names: Sequence[str], poses: Floats, goals: Floats, slack: Floats
    ) -> tuple[Floats, list[RobotState]]:
        """Return each robot's body-frame command and its state.

        A robot whose goal is NaN is not driven, only avoided. `slack` is how far each may be
        from its given pose.
        """
        robot, positions = self._world.robot, poses[:, :2].copy()
        driven = ~np.isnan(goals[:, 0])
        goals = self._space_out(np.where(driven[:, None], goals, positions), driven, slack)
        self._routes = {
            names[i]: self._follow(names[i], positions[i], goals[i], now)
            for i in np.flatnonzero(driven).tolist()
        }
        self._arrived &= self._routes.keys()
        under_way = {n for n, route in self._routes.items() if route.is_possible} - self._arrived
        fixed = FixedRobots(robot, positions[~driven], slack[~driven])
        self._detour_one(now, under_way, fixed)
        aside = self._right_of_way.step(now, self._routes, under_way, fixed)

        wanted, states = np.zeros_like(positions), [RobotState.IDLE] * len(names)
        for i in np.flatnonzero(driven).tolist():
            name = names[i]
            route = aside.get(name, self._routes[name])
            states[i] = self._state(name, now, is_aside=name in aside)
            distance = math.dist(route.aim, route.position)
            if (name in under_way or name in aside) and distance > 0:
                remaining = route.remaining
                reach = min(remaining, distance + 2 * robot.radius)  # Slow down for corners.
                speed = min(robot.max_speed, reach / robot.reaction_time)
                speed *= remaining > robot.goal_tolerance / 2
                wanted[i] = (route.aim - route.position) * (speed / distance)
        if not wanted.any():
            return np.zeros((len(names), 3)), states
        last_rates = np.array([self._turn_rates.get(name, 0.0) for name in names])
        # Where right of way has been settled, swerving would only undo it.
        settled = self._right_of_way.involved()
        keep_right = np.array([name not in settled for name in names])
        commands = safe_commands(self._world, poses, wanted, slack, last_rates, keep_right)
        self._turn_rates = dict(zip(names, commands[:, 2].tolist(), strict=True))
        return commands, states

    def _space_out(self, goals: Floats, driven: Bools, slack: Floats) -> Floats:
        key = goals.tobytes() + driven.tobytes() + slack.tobytes()
        if key != self._spaced[0]:
            self._spaced = key, spaced_goals(self._world, goals, driven, slack)
        return self._spaced[1]

    def _follow(self, name: str, position: Floats, goal: Floats, now: float) -> Route:
        robot, route = self._world.robot, self._routes.get(name)
        if route is None or math.dist(goal, route.goal) > robot.radius:
            route = Route(self._world.roadmap, position, goal, now)
        route.goal = goal
        route.update(position, now, robot.radius / 2)
        # Stop well inside the tolerance, so that noise at its rim does not restart the robot.
        rim = robot.goal_tolerance * (1 if name in self._arrived else 0.5)
        if math.dist(position, goal) <= rim:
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
