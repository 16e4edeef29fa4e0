"""The node that puts a scenario's robots into turtlesim, and gives their pens the team's colour."""

from functools import partial
from typing import Any

from ..analysis._scene import team_colour
from ..coordination.messages import Roster
from ..scenario._names import ros_name
from ..sim.turtlesim import Window
from .base import BaseNode
from .robot_link import turtlesim_type
from .transport import subscribe


class TurtleSpawner(BaseNode):
    def __init__(self) -> None:
        super().__init__("turtle_spawner")
        self._scenario = self.scenario_parameter()
        self._window = Window(self._scenario)
        self._kill = self.create_client(turtlesim_type("srv/Kill"), "kill")
        self._spawn = self.create_client(turtlesim_type("srv/Spawn"), "spawn")
        self._pens = {
            name: self.create_client(turtlesim_type("srv/SetPen"), f"{ros_name(name)}/set_pen")
            for name in self._scenario.robots
        }
        self._colours: dict[str, int] = {}
        self._waiting = self.create_wall_timer(0.2, self._start_when_ready)
        subscribe(self, Roster, self._set_pens)

    def _start_when_ready(self) -> None:
        if self._kill.service_is_ready() and self._spawn.service_is_ready():
            self._waiting.cancel()
            # turtlesim starts with a turtle of its own, whose name a robot may want.
            request = self._kill.srv_type.Request(name="turtle1")
            self._kill.call_async(request).add_done_callback(partial(self._spawn_next, 0))

    def _spawn_next(self, index: int, _: Any) -> None:
        """Spawn one at a time: a burst of requests would overflow the service's queue."""
        if index < len(self._scenario.robots):
            pose, name = self._scenario.starting_poses[index], list(self._scenario.robots)[index]
            x, y = self._window.to_window(pose[:2]).tolist()
            request = self._spawn.srv_type.Request(
                x=x, y=y, theta=float(pose[2]), name=ros_name(name)
            )
            self._spawn.call_async(request).add_done_callback(partial(self._spawn_next, index + 1))

    def _set_pens(self, roster: Roster) -> None:
        for index, entry in enumerate(roster.teams):
            for name in entry.robots:
                pen = self._pens.get(name)
                if pen and self._colours.get(name) != index and pen.service_is_ready():
                    self._colours[name] = index
                    r, g, b = (round(255 * channel) for channel in team_colour(index))
                    pen.call_async(pen.srv_type.Request(r=r, g=g, b=b, width=2, off=0))


create = TurtleSpawner
