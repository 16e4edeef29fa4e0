"""The fleet adapter: obeys each robot's owner, keeps robots safe, and stops them when in doubt."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Point, Pose
from ...motion.navigator import Navigator, RobotState
from ...motion.world import World
from ..machine import CONTROL_PERIOD, Clock, Finding, Level, Timeouts
from ..messages import FleetState, Message, Roster, RosterBackup, TeamCommand, TeamState
from ..roster_copy import RosterCopy
from ..whereabouts import longest_drift
from ._peers import Peers

_NO_GOAL = (math.nan, math.nan)


class FleetMachine:
    """Drives `robots`. `expected` is every robot in the world, other adapters' included."""

    INPUTS: tuple[type, ...] = (Roster, RosterBackup, TeamCommand, FleetState)
    OUTPUTS: tuple[type, ...] = (FleetState, RosterBackup)

    def __init__(
        self,
        identity: str,
        robots: Sequence[str],
        expected: Sequence[str],
        world: World,
        timeouts: Timeouts,
    ) -> None:
        self.robots = list(robots)
        self.twists: Floats = np.zeros((len(robots), 3))
        """The body-frame (vx, vy, turn rate) for each of `robots`, as of the last step."""
        self.obeyed: dict[str, str] = {}
        """The team whose goal each driven robot followed in the last step."""
        self._identity = identity
        self._stopped_without_roster = False
        self._index = {name: i for i, name in enumerate(robots)}
        self._expected = {*robots, *expected}
        self._world = world
        self._timeouts = timeouts
        self._clock = Clock()
        self._copy = RosterCopy(self._clock, timeouts)
        self._peers = Peers(set(expected) - set(robots), self._copy, self._clock, timeouts)
        self._navigator = Navigator(world)
        self._poses: dict[str, Pose] = {}
        self._goals: dict[str, dict[str, Point]] = {}
        self._states: dict[str, RobotState] = {}

    @property
    def is_stopped(self) -> bool:
        return self._copy.stop_revision % 2 == 1

    def set_emergency_stop(self, now: float, stop: bool) -> None:
        self._stopped_without_roster = stop and self._copy.roster is None
        # Numbered by the clock, so that of two orders given out of contact the later one wins.
        number = max(round(1000 * now), self._copy.stop_revision // 2 + 1)
        self._copy.stop_revision = 2 * number + stop
        if stop:
            self.twists[:] = 0

    def observe(self, now: float, robot: str, pose: Pose, age: float = 0.0) -> None:
        self._clock.advance(now)
        if math.isfinite(sum(pose)):
            self._poses[robot] = pose
            self._clock.mark(("pose", robot), ago=age)

    def receive(self, now: float, message: Message) -> None:
        clock = self._clock
        clock.advance(now)
        self._copy.receive(message)
        if self._stopped_without_roster:  # An earlier release must not undo a stop made since.
            self.set_emergency_stop(now, True)
        if isinstance(message, TeamCommand):
            if not len(message.robots) == len(message.x) == len(message.y) or not math.isfinite(
                sum(message.x) + sum(message.y)
            ):
                self._goals[message.team] = {}
                clock.mark(("bad command", message.team))
            elif clock.is_news(("team", message.team), message.stamp, self._timeouts.command):
                points = zip(message.x, message.y, strict=True)
                self._goals[message.team] = dict(zip(message.robots, points, strict=True))
                clock.mark(("command", message.team))
        elif (
            isinstance(message, FleetState)
            and message.adapter != self._identity
            and clock.is_news(("adapter", message.adapter), message.stamp, self._timeouts.pose)
        ):
            self._note_other_adapter(now, message)

    def step(self, now: float) -> list[Message]:
        self._clock.advance(now)
        self._place_silent_robots()
        names = list(self._poses)
        self.twists = np.zeros((len(self.robots), 3))
        if names:
            self._drive(names)
        own = [name for name in self.robots if name in self._poses]
        owners = self._copy.roster.owners if self._copy.roster else {}
        x, y, yaw = ([self._poses[name][axis] for name in own] for axis in range(3))
        teams, states = [owners.get(name, "") for name in own], [self._states[name] for name in own]
        copy = self._copy
        state = FleetState(
            now, self._identity, copy.epoch, copy.stop_revision, own, teams, states, x, y, yaw
        )
        copy.whereabouts.receive(state)
        return [state, *copy.backups()]

    def silent_robots(self) -> list[str]:
        patience = self._timeouts.robot
        return [
            name
            for name in self.robots
            if patience < min(self._clock.since(("pose", name)), self._clock.elapsed)
        ]

    def health(self) -> list[Finding]:
        findings = self._copy.health() + self._peers.health()
        if self.is_stopped:
            findings.append(Finding(Level.WARN, "emergency stop", "set: all robots are stopped"))
        for name in self.robots:
            if self._is_contested(name):
                findings.append(
                    Finding(Level.ERROR, name, "stopped: another adapter drives it too")
                )
            elif self._states.get(name) == RobotState.STUCK:
                x, y, _ = self._poses[name]
                message = f"stuck near ({x:.1f}, {y:.1f}): it has no free way to its goal"
                findings.append(Finding(Level.WARN, name, message))
        for team in self._goals:
            if self._clock.since(("bad command", team)) < self._timeouts.team:
                message = "its command was refused: goals must be finite, one per robot"
                findings.append(Finding(Level.ERROR, team, message))
        return findings

    def _note_other_adapter(self, now: float, state: FleetState) -> None:
        age = max(now - state.stamp, 0.0)
        for name, seen in state.sightings.items():
            if name in self._index:
                self._clock.mark(("contested", name))
                continue
            self._peers.hear_of(name, age)
            if name in state.live:
                self.observe(now, name, (seen.x, seen.y, 0.0), age)
            elif math.isfinite(seen.x + seen.y):
                self._poses.setdefault(name, (seen.x, seen.y, 0.0))

    def _place_silent_robots(self) -> None:
        for name, (point, age) in self._copy.whereabouts.silent().items():
            is_newer = age < self._clock.since(("pose", name))
            if is_newer and (name not in self._poses or self._poses[name][:2] != point):
                self._poses[name] = (*point, 0.0)

    def _is_contested(self, name: str) -> bool:
        return self._clock.since(("contested", name)) < self._timeouts.command

    def _drive(self, names: list[str]) -> None:
        ages = np.array([self._clock.since(("pose", name)) for name in names])
        silent = {name for name, age in zip(names, ages, strict=True) if age > self._timeouts.pose}
        goals = {name: goal for name, goal in self._orders().items() if name not in silent}
        robot = self._world.robot
        unobserved = robot.max_speed * (ages - 2 * CONTROL_PERIOD)
        twists, states = self._navigator.step(
            self._clock.elapsed,
            names,
            np.array([self._poses[name] for name in names]),
            np.array([goals[name][1] if name in goals else _NO_GOAL for name in names]),
            np.clip(unobserved, 0, longest_drift(robot, self._timeouts)),
        )
        self.obeyed = {name: team for name, (team, _) in goals.items()}
        self._states = dict(zip(names, states, strict=True)) | dict.fromkeys(
            silent, RobotState.SILENT
        )
        for name, twist in zip(names, twists, strict=True):
            if name in goals:
                self.twists[self._index[name]] = twist

    def _orders(self) -> dict[str, tuple[str, Point]]:
        """Return the owner and goal of each robot that has a fresh order from its owner."""
        roster = self._copy.roster
        # A robot that has not been seen cannot be avoided, so give all of them time to report.
        is_starting = self._clock.elapsed < self._timeouts.robot and any(
            name not in self._poses for name in self._expected
        )
        if roster is None or self.is_stopped or is_starting or self._peers.unaccounted():
            return {}
        orders = {}
        for entry in roster.teams:
            is_fresh = self._clock.since(("command", entry.team)) <= self._timeouts.command
            goals = self._goals[entry.team] if is_fresh and entry.state != TeamState.LEFT else {}
            for name in entry.robots:
                is_ours = name in self._index and name in self._poses
                if name in goals and is_ours and not self._is_contested(name):
                    orders[name] = entry.team, goals[name]
        return orders
