"""The node that writes a run to a rosbag."""

from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message

from ..analysis._bag_reader import GRID
from ..analysis._bag_writer import FLUSH_PERIOD, BagWriter
from ..coordination.messages import TOPICS
from ..errors import InputError
from .base import BaseNode
from .transport import density_topic, subscribe, subscribe_to_density


class Recorder(BaseNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        scenario = self.scenario_parameter()
        path = self.fixed_parameter("bag", "", "The rosbag to create. It must not exist.")
        if not path:
            raise InputError("parameter bag must name the rosbag to create")
        self._bag = BagWriter(Path(path), self.get_namespace())
        for kind, topic in TOPICS.items():
            subscribe(self, kind, partial(self._write, topic.name), raw=True)
        for name in (name for name, team in scenario.teams.items() if team.coverage):
            self._bag.add_topic(density_topic(name), GRID, history=1)
            subscribe_to_density(self, name, partial(self._write_message, density_topic(name)))
        self._bag.add_topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        self.create_subscription(
            DiagnosticArray, "/diagnostics", partial(self._write, "/diagnostics"), 100, raw=True
        )
        self.create_wall_timer(FLUSH_PERIOD, self._bag.flush)

    def close(self) -> None:
        self._bag.close()

    def _write(self, topic: str, data: bytes) -> None:
        self._bag.write_serialised(self.now(), topic, data)

    def _write_message(self, topic: str, message: Any) -> None:
        self._write(topic, serialize_message(message))


create = Recorder
