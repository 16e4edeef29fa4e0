"""Reads the robots: their shared model, their names and poses, and their topics."""

import re
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal

from ..arrays import Pose
from ..motion.robot import RobotModel
from . import _limits
from ._yaml import Node
from .names import Names, ros_name

_SIZES = ("radius", "max_speed", "max_turn_rate", "reaction_time", "goal_tolerance")
_CHOICES = {
    "pose_type": ["odometry", "pose_stamped", "turtlesim"],
    "pose_frame": ["world", "spawn"],
    "command_type": ["twist", "twist_stamped"],
}
_TOPICS = ("pose_topic", "command_topic")
_TOKEN = r"[A-Za-z_][A-Za-z0-9_]*"


@dataclass(frozen=True)
class Interface:
    """How to talk to a robot. In a topic, `{robot}` stands for its ROS name."""

    pose_topic: str = "{robot}/odom"
    pose_type: Literal["odometry", "pose_stamped", "turtlesim"] = "odometry"
    pose_frame: Literal["world", "spawn"] = "world"
    command_topic: str = "{robot}/cmd_vel"
    command_type: Literal["twist", "twist_stamped"] = "twist"

    def of(self, robot: str) -> "Interface":
        topics = {key: getattr(self, key).replace("{robot}", ros_name(robot)) for key in _TOPICS}
        return replace(self, **topics)


@dataclass(frozen=True)
class RobotSpec:
    name: str
    team: str
    interface: Interface
    pose: Pose | None = None


def read_model(node: Node | None, default_radius: float) -> tuple[RobotModel, Interface]:
    keys = node.mapping(("model", *_SIZES, *_CHOICES, *_TOPICS)) if node else {}
    values: dict[str, Any] = {"radius": default_radius}
    values |= {key: keys[key].positive() for key in _SIZES if key in keys}
    values.setdefault("goal_tolerance", values["radius"] / 10)
    if "model" in keys:
        values["model"] = keys["model"].choice(["unicycle", "holonomic"])
    if values.get("reaction_time", 1) < 0.3:
        keys["reaction_time"].fail("'reaction_time' must be at least 0.3 s: three control periods")
    return RobotModel(**values), _read_interface(keys, Interface())


def read_robots(
    entries: dict[str, Node], shared: Interface, names: Names
) -> list[tuple[RobotSpec, Node]]:
    """Read each team's `robots`: a count, or a list of names or of mappings."""
    listed, total = {}, 0
    for team, node in entries.items():
        if isinstance(node.content, list):
            listed[team] = [(_read_robot(item, team, shared, names), item) for item in node.items()]
        total += len(listed[team]) if team in listed else node.whole(_limits.ROBOTS)
        if total > _limits.ROBOTS:
            node.fail(f"there are more than the limit of {_limits.ROBOTS:,} robots")

    unused = (name for name in map("robot_{}".format, count(1)) if name not in names)
    robots = []
    for team, node in entries.items():
        robots += listed.get(team, [])
        for _ in range(0 if team in listed else node.whole(_limits.ROBOTS)):
            name = names.declare(Node(node.file, node.line, next(unused)))
            robots.append((RobotSpec(name, team, shared), node))
    _check_interfaces(robots)
    return robots


def _read_robot(node: Node, team: str, shared: Interface, names: Names) -> RobotSpec:
    if isinstance(node.content, str):
        return RobotSpec(names.declare(node), team, shared)
    keys = node.mapping(("name", "pose", *_CHOICES, *_TOPICS), ["name"])
    pose = None
    if "pose" in keys:
        x, y, *yaw = keys["pose"].coordinates("x, y", "x, y, yaw")
        pose = x, y, yaw[0] if yaw else 0.0
    return RobotSpec(names.declare(keys["name"]), team, _read_interface(keys, shared), pose)


def _read_interface(keys: dict[str, Node], inherited: Interface) -> Interface:
    values: dict[str, Any] = {
        key: keys[key].choice(_CHOICES[key]) for key in _CHOICES if key in keys
    }
    for key in (key for key in _TOPICS if key in keys):
        values[key] = keys[key].text()
        example = values[key].replace("{robot}", "robot")
        if not re.fullmatch(f"/?{_TOKEN}(/{_TOKEN})*", example) or len(example) > 120:
            keys[key].fail(f"{values[key]!r} is not a topic name; only {{robot}} is filled in")
    return replace(inherited, **values)


def _check_interfaces(robots: list[tuple[RobotSpec, Node]]) -> None:
    users: dict[str, str] = {}
    for robot, node in robots:
        if robot.interface.pose_frame == "spawn" and robot.pose is None:
            node.fail(f"robot {robot.name!r} needs a 'pose', because its pose_frame is 'spawn'")
        for key in _TOPICS:
            topic = getattr(robot.interface, key).replace("{robot}", ros_name(robot.name))
            if topic in users:
                node.fail(f"{robot.name!r} and {users[topic]!r} would share the topic {topic!r}")
            users[topic] = robot.name
