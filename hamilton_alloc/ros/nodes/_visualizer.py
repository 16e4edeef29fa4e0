"""The node that shows a live run, or a recorded one, in RViz. It publishes only markers."""

import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from visualization_msgs.msg import MarkerArray

from ...analysis import Recording, read_bag
from ...bags.wire import density_of
from ...coordination.messages import FleetState, Reassignment, Roster
from ...coverage import Density
from ...errors import InputError
from ...motion.navigator import RobotState
from ...scenario import Scenario
from ..transport import latched, subscribe, subscribe_to_density
from ._base import BaseNode
from ._markers import Snapshot, robot_markers, world_markers

_PERIOD = 0.2
# A transferred robot may still read ARRIVED, at its old goal, for this many seconds.
_SETTING_OFF = 1.5

View = tuple[Mapping[str, Density | None], Snapshot]


class Visualizer(BaseNode):
    def __init__(self) -> None:
        super().__init__("visualizer")
        bag = self.fixed_parameter(
            "bag", "", "Play this recording, in a loop, instead of a live run."
        )
        run = self.fixed_parameter(
            "bag_namespace", "", "The run to play, if the bag holds several."
        )
        speed = self.fixed_parameter("speed", 1.0, "Recorded seconds per second.")
        self._source = _Playback(read_bag(bag, run or None), speed) if bag else _Live(self)
        self._densities: Mapping[str, Density | None] | None = None
        self._world = self.create_publisher(MarkerArray, "world_markers", latched(1))
        self._robots = self.create_publisher(MarkerArray, "markers", 1)
        self.create_wall_timer(_PERIOD, self._draw)

    def _draw(self) -> None:
        densities, snapshot = self._source.view()
        if densities != self._densities:
            self._densities = densities
            self._world.publish(world_markers(self._source.scenario, densities))
        self._robots.publish(robot_markers(self._source.scenario, snapshot))


class _Live:
    def __init__(self, node: BaseNode) -> None:
        self.scenario: Scenario = node.scenario_parameter()
        self._teams = {name: index for index, name in enumerate(self.scenario.teams)}
        self._robots: dict[str, tuple[float, float, int, int]] = {}
        self._sent_at: dict[str, float] = {}
        self._run_time = 0.0
        self._grids: dict[str, list[tuple[float, Density]]] = {name: [] for name in self._teams}
        subscribe(node, FleetState, self._see_fleet)
        subscribe(node, Reassignment, lambda move: self._sent_at.update({move.robot: move.stamp}))
        subscribe(node, Roster, self._see_roster)
        for name in self._teams:
            subscribe_to_density(node, name, partial(self._see_grid, name))

    def view(self) -> View:
        densities = {
            name: density  # Each replaces the team's one before.
            for name, team in self.scenario.teams.items()
            for since, density in team.density_history(0, self._grids[name])
            if since <= self._run_time
        }
        table = np.array(list(self._robots.values())).reshape(-1, 4)
        transferring = [row for row, name in enumerate(self._robots) if name in self._sent_at]
        return densities, Snapshot(
            table[:, :2], table[:, 2].astype(int), table[:, 3].astype(int), transferring
        )

    def _see_fleet(self, state: FleetState) -> None:
        for (name, (x, y, status)), team in zip(state.sightings.items(), state.teams, strict=False):
            self._robots[name] = x, y, self._teams.get(team, -1), status
            has_set_off = state.stamp > self._sent_at.get(name, np.inf) + _SETTING_OFF
            if has_set_off and status == RobotState.ARRIVED:
                del self._sent_at[name]

    def _see_roster(self, roster: Roster) -> None:
        self._run_time = roster.stamp - roster.started

    def _see_grid(self, team: str, grid: Any) -> None:
        with suppress(InputError):  # The team reports it.
            self._grids[team] = [(self._run_time, density_of(grid))]


class _Playback:
    def __init__(self, recording: Recording, speed: float) -> None:
        if len(recording.times) == 0:
            raise InputError("the bag holds no poses to show")
        self.scenario = recording.scenario
        self._recording, self._speed, self._started = recording, speed, time.monotonic()

    def view(self) -> View:
        recording = self._recording
        now = (time.monotonic() - self._started) * self._speed % (recording.times[-1] + 3)
        frame = max(int(np.searchsorted(recording.times, now, "right")) - 1, 0)
        transferring = []
        for sent_at, held in zip(recording.round_times, recording.rounds, strict=True):
            since = recording.states[
                np.searchsorted(recording.times, sent_at + _SETTING_OFF) : frame + 1
            ]
            columns = (recording.robots.index(move.robot) for move in held.reassignments)
            transferring += [
                c for c in columns if sent_at <= now and RobotState.ARRIVED not in since[:, c]
            ]
        densities = {team: recording.density(team, now) for team in self.scenario.teams}
        positions = recording.poses[frame, :, :2]
        return densities, Snapshot(
            positions, recording.owners[frame], recording.states[frame], transferring
        )


create = Visualizer
