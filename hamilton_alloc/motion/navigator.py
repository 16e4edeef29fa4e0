"""Drives a fleet to its goals."""

import copy
import math
from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Point, as_points, from_points, norm
from ._hold_ups import cause_of_hold_up
from ._journeys import Journeys
from ._progress import STUCK_AFTER
from ._safety import FreeSpace
from ._spacing import spaced_goals
from ._steering import steer
from ._traffic import Directions, Traffic
from .fixed_robots import FixedRobots
from .handling import Handling, Zones
from .kinds import Kinds

_NO_ZONES = Zones()
_COMPASS = np.radians(np.arange(0, 360, 22.5))


class RobotState(IntEnum):
    """The states of the FleetState message."""

    IDLE = 0
    MOVING = 1
    ARRIVED = 2
    STUCK = 3
    SILENT = 4


class Course(NamedTuple):
    """Where a robot should be going."""

    aim: Point
    goal: Point
    is_aside: bool
    must_wait: bool


class Navigator:
    def __init__(self, kinds: Kinds) -> None:
        self.stuck: dict[str, str] = {}
        """What holds up each robot that is stuck, in words."""
        self.swaps: list[tuple[str, str]] = []
        """The pairs of robots that the last step found had better take each other's goals."""
        self._world = world = copy.copy(kinds.worlds[kinds.largest])  # It alone knows of obstacles.
        self._kinds = kinds
        self._traffic = traffic = Traffic(world)
        self._journeys = Journeys(world, traffic.swaps, traffic.right_of_way.patience)
        self._directions = Directions({}, [], {})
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
        is_own: Bools | None = None,
        pinned: Collection[str] = (),
    ) -> tuple[Floats, list[RobotState]]:
        """Return each robot's body-frame command and its state.

        A robot whose goal is NaN is not driven, only avoided. Nor is one that is not `is_own`,
        though its goal tells which way it will come. `slack` is how far each may be from its pose.
        The goals of the `pinned` robots are neither moved nor swapped.
        """
        robot, positions, journeys = self._world.robot, poses[:, :2], self._journeys
        handling = handling or Handling.ideal(self._kinds.models(names))
        has_goal = ~np.isnan(goals[:, 0])
        is_driven = has_goal if is_own is None else has_goal & is_own
        fixed = FixedRobots(
            robot,
            np.concatenate([positions[~is_driven], zones.centres]),
            np.concatenate([(slack + handling.margin)[~is_driven], zones.radii]),
        )
        goals = goals.copy()
        if is_driven.any():
            goals[is_driven] = self._space_out(goals[is_driven], handling.margin[is_driven], fixed)
        rows = np.flatnonzero(is_driven if self._world.narrows is None else has_goal)
        tolerances = np.where(is_driven, handling.tolerance, 2 * robot.radius)[rows].tolist()
        trips = zip(as_points(positions[rows]), as_points(goals[rows]), tolerances, strict=True)
        journeys.follow(now, dict(zip([names[i] for i in rows.tolist()], trips, strict=True)))

        routed = (i for i in np.flatnonzero(is_driven).tolist() if names[i] in journeys.routes)
        driven = {names[i]: i for i in routed}
        journeys.detour_one(now, journeys.under_way & driven.keys(), fixed)
        stopping = float(handling.stopping_distance.max(initial=0))
        directions = self._traffic.step(
            now, journeys.routes, journeys.under_way, driven, fixed, stopping
        )
        self.swaps, self._directions = directions.swaps, directions
        self._note_stuck(now, driven, names, positions, directions)
        states = [
            self._state(name, directions) if is_ordered else RobotState.IDLE
            for name, is_ordered in zip(names, is_driven.tolist(), strict=True)
        ]

        wanted = self._wanted_velocities(driven, directions, handling)
        if not wanted.any():
            return np.zeros((len(names), 3)), states
        last_rates = np.array([self._turn_rates.get(name, 0.0) for name in names])
        # Where right of way has been settled, swerving would only undo it.
        settled = self._traffic.right_of_way.involved()
        keep_right = np.array([name not in settled for name in names])
        free = FreeSpace(self._world, positions, slack, handling, zones)
        commands = steer(robot, free, handling, poses[:, 2], wanted, last_rates, keep_right)
        self._turn_rates = dict(zip(names, commands[:, 2].tolist(), strict=True))
        return commands, states

    def avoid(self, points: Floats) -> None:
        """Route round these points, which the map does not show, in place of the last ones."""
        self._world.obstruct(points)
        self._journeys.reconsider()
        self._spaced = b"", self._spaced[1]

    def course_of(self, name: str) -> Course | None:
        """Return what the last step meant for a robot, or None if it had no way to go."""
        aside, wait = self._directions.aside.get(name), self._directions.waits.get(name)
        route = aside or self._journeys.routes.get(name)
        if route is None or not route.is_possible:
            return None
        must_wait = not aside and wait is not None and wait.allowance <= self._world.robot.radius
        return Course(route.aim, route.goal, aside is not None, must_wait)

    def has_room(self, name: str, start: Floats, ends: Floats) -> Bools:
        """Return whether a robot can drive straight from a point to each of some others."""
        roadmap = self._world.roadmap
        if roadmap is None:
            return np.ones(len(ends), dtype=bool)
        return roadmap.sees(roadmap.area.nearest(start[None]), ends)

    def freest_directions(
        self, names: Sequence[str], poses: Floats, slack: Floats, handling: Handling, zones: Zones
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

    def _wanted_velocities(
        self, driven: dict[str, int], directions: Directions, handling: Handling
    ) -> Floats:
        journeys, aside, waits = self._journeys, directions.aside, directions.waits
        table = np.zeros((len(handling.margin), 6))
        moving = {n: aside.get(n) or journeys.routes[n] for n in journeys.under_way | aside.keys()}
        rows = {
            driven[name]: (
                *route.position,
                *route.aim,
                route.remaining,
                waits[name].allowance if name in waits and name not in aside else math.inf,
            )
            for name, route in moving.items()
            if name in driven
        }
        table[list(rows)] = from_points(rows.values(), 6)
        legs, remaining, allowance = table[:, 2:4] - table[:, :2], table[:, 4], table[:, 5]
        lengths = norm(legs)
        reach = np.minimum(remaining, lengths + 2 * self._world.robot.radius)  # Slow for corners.
        reach = np.minimum(reach, allowance) * (remaining > handling.tolerance / 2)
        speeds = np.minimum(handling.speed_within(reach), handling.top_speed)
        return legs * (speeds / np.where(lengths > 0, lengths, 1))[:, None]

    def _note_stuck(
        self,
        now: float,
        driven: dict[str, int],
        names: Sequence[str],
        positions: Floats,
        directions: Directions,
    ) -> None:
        journeys = self._journeys
        self.stuck = {
            name: cause_of_hold_up(
                self._world, name, journeys.routes[name], directions, names, positions
            )
            for name in driven
            if name not in journeys.arrived
            and (
                name not in journeys.under_way
                or now - journeys.progress[name].made_at >= STUCK_AFTER
            )
        }

    def _state(self, name: str, directions: Directions) -> RobotState:
        if name in self._journeys.arrived and name not in directions.aside:
            return RobotState.ARRIVED
        return RobotState.STUCK if name in self.stuck else RobotState.MOVING
