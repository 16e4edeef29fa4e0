"""The fleet adapter node: the only one that talks to robots."""

import time
from functools import partial
from typing import Any

from rclpy.duration import Duration
from std_srvs.srv import SetBool

from ...arrays import Pose
from ...coordination.fleet.machine import FleetMachine
from ...coordination.fleet.tracking.frame import Listing
from ...coordination.machine import CONTROL_PERIOD, Finding, Level
from ...scenario.names import pick
from ...scenario.robots import Interface
from ...sim.turtlesim import Window
from ..robots.diagnosis import why_silent, why_unheard
from ..robots.link import RobotLink
from ._base import MachineNode
from ._memory_file import MemoryFile

_STOP = (0.0, 0.0, 0.0)
_INTERFACES = {
    "scenario": None,
    "standard": Interface(),
    "turtlesim": Interface("{robot}/pose", "turtlesim"),
}
# Seconds of wall time that discovery gets before a missing robot is reported.
_DISCOVERY = 5.0


class FleetAdapter(MachineNode):
    def __init__(self) -> None:
        super().__init__("fleet_adapter")
        scenario = self.scenario_parameter()
        chosen = self.fixed_parameter(
            "robots", "", "The robots to drive, with commas. Empty for all."
        )
        interface = self.fixed_parameter(
            "interface",
            "scenario",
            "The robots' topics: as in the scenario, ROBOT/odom and ROBOT/cmd_vel, or turtlesim's.",
            list(_INTERFACES),
        )
        names = pick(chosen, scenario.robots, "robot") or list(scenario.robots)
        scenario.world.prepare()
        window = Window(scenario) if interface == "turtlesim" else None
        self._patience = scenario.timeouts.pose
        self._links, listings = {}, {}
        for name in names:
            robot = scenario.robots[name]
            topics = (_INTERFACES[interface] or robot.interface).of(name)
            self._links[name] = RobotLink(self, topics, window, partial(self._observe, name))
            source = f"poses on {self.resolve_topic_name(topics.pose_topic)}"
            listings[name] = Listing(robot.pose, topics.pose_frame == "spawn", source)
        # Simulated robots begin afresh in every run, so there is nothing to remember of them.
        self._memory = MemoryFile(self, scenario, names) if interface == "scenario" else None
        self._fleet = FleetMachine(
            self.unique_name(), scenario.fleet_config(listings), self._memory
        )

        self._started = self._stepped = time.monotonic()
        self.create_service(SetBool, "emergency_stop", self._emergency_stop)
        self.create_wall_timer(CONTROL_PERIOD, self._stop_if_clock_stands)
        self.drive(self._fleet)

    def step(self, now: float) -> None:
        super().step(now)
        self._stepped = time.monotonic()
        # Stops are sent too: Gazebo's drive, like some real ones, keeps its last command for ever.
        for link, twist in zip(self._links.values(), self._fleet.twists.tolist(), strict=True):
            link.send(twist)

    def health(self) -> list[Finding]:
        findings = super().health() + (self._memory.health() if self._memory else [])
        if time.monotonic() - self._started > _DISCOVERY:
            for name in self._fleet.silent_robots():
                cause = why_silent(self, self._links[name].poses)
                findings.append(Finding(Level.ERROR, name, f"silent: {cause}"))
            for name, link in self._links.items():
                if link.commands.get_subscription_count() == 0 and self.now():
                    cause = why_unheard(self, link.commands)
                    findings.append(Finding(Level.ERROR, f"{name} commands", cause))
        return findings

    def close(self) -> None:
        self._stop_all()
        deadline = time.monotonic() + 1
        for link in self._links.values():
            link.commands.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0)))

    def _observe(self, name: str, pose: Pose, stamp: float) -> None:
        if now := self.now():
            self._fleet.observe(now, name, pose, stamp)

    def _stop_all(self) -> None:
        for link in self._links.values():
            link.send(_STOP)

    def _stop_if_clock_stands(self) -> None:
        if time.monotonic() - self._stepped > self._patience:
            self._stop_all()

    def _emergency_stop(self, request: Any, response: Any) -> Any:
        self._fleet.set_emergency_stop(self.now(), request.data)
        if request.data:
            self._stop_all()
        response.success = True
        response.message = "stopped until released" if request.data else "released"
        return response


create = FleetAdapter
