"""Reads the robots: their shared model, their names and poses, and their topics."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal, get_args

from ..arrays import Pose
from ..coordination.fleet.tracking.frame import Listing
from ..motion.robot import RobotModel
from . import _limits
from ._yaml import Node
from .names import Names, ros_name

_SIZES = ("radius", "max_speed", "max_turn_rate", "reaction_time", "goal_tolerance")
PoseType = Literal["odometry", "pose_stamped", "tf", "amcl", "mocap4r2", "named_poses", "turtlesim"]
CommandType = Literal["twist", "twist_stamped", "nav2"]
_CHOICES = {
    "pose_type": list(get_args(PoseType)),
    "pose_frame": ["world", "spawn"],
    "command_type": list(get_args(CommandType)),
}
_TOPICS = ("pose_topic", "odom_topic", "command_topic", "scan_topic")
_LABELS = ("base_frame", "map_frame", "body_name")
_INTERFACE_KEYS = (*_CHOICES, *_TOPICS, *_LABELS)
_USUAL_TOPICS = {
    **dict.fromkeys(["odometry", "pose_stamped", "turtlesim"], "{robot}/odom"),
    "tf": "{robot}/tf",
    "amcl": "{robot}/amcl_pose",
    "mocap4r2": "/rigid_bodies",
    "named_poses": "/poses",
    **dict.fromkeys(["twist", "twist_stamped"], "{robot}/cmd_vel"),
    "nav2": "{robot}/navigate_to_pose",
}
_BASES = ("base_link", "base_footprint")
_TOKEN = r"[A-Za-z_][A-Za-z0-9_]*"


@dataclass(frozen=True)
class Interface:
    """How to talk to a robot. `{robot}` stands for its ROS name, and "" for what is usual."""

    pose_topic: str = ""
    pose_type: PoseType = "odometry"
    pose_frame: Literal["world", "spawn"] = "world"
    command_topic: str = ""
    command_type: CommandType = "twist"
    odom_topic: str = "{robot}/odom"
    scan_topic: str = ""  # Without one, the robot has no scanner.
    base_frame: str = ""
    map_frame: str = "map"
    body_name: str = "{robot}"
    robot: str = "{robot}"
    shares_tf: bool = False
    """Whether other robots are on its tf topic, so that a frame without its name is not its."""

    def of(self, robot: str) -> "Interface":
        """Return it with every name filled in."""
        texts = {key: getattr(self, key) for key in (*_TOPICS, *_LABELS, "robot")}
        texts["pose_topic"] = self.pose_topic or _USUAL_TOPICS[self.pose_type]
        texts["command_topic"] = self.command_topic or _USUAL_TOPICS[self.command_type]
        return replace(self, **{k: t.replace("{robot}", ros_name(robot)) for k, t in texts.items()})

    @property
    def base_frames(self) -> list[str]:
        """What its base may be called, the likeliest first."""
        usual = [*(f"{self.robot}/{base}" for base in _BASES), *_BASES]
        return [self.base_frame] if self.base_frame else usual

    def listing(self, pose: Pose | None) -> Listing:
        """Return what an adapter must know of a robot that is listed at `pose`."""
        return Listing(
            pose,
            is_spawn=self.pose_frame == "spawn",
            uses_nav2=self.command_type == "nav2",
            has_scanner=bool(self.scan_topic),
        )

    @property
    def tf_topic(self) -> str:
        return self.pose_topic if self.pose_type == "tf" else f"{self.robot}/tf"


@dataclass(frozen=True)
class RobotSpec:
    name: str
    team: str
    interface: Interface
    pose: Pose | None = None


def read_model(node: Node | None, default_radius: float) -> tuple[RobotModel, Interface]:
    keys = node.mapping(("model", *_SIZES, *_INTERFACE_KEYS)) if node else {}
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
    robots = _with_shared_tf_marked(robots)
    _check_interfaces(robots)
    return robots


def _read_robot(node: Node, team: str, shared: Interface, names: Names) -> RobotSpec:
    if isinstance(node.content, str):
        return RobotSpec(names.declare(node), team, shared)
    keys = node.mapping(("name", "pose", *_INTERFACE_KEYS), ["name"])
    pose = None
    if "pose" in keys:
        x, y, *yaw = keys["pose"].coordinates("x, y", "x, y, yaw")
        pose = x, y, yaw[0] if yaw else 0.0
    return RobotSpec(names.declare(keys["name"]), team, _read_interface(keys, shared), pose)


def _read_interface(keys: dict[str, Node], inherited: Interface) -> Interface:
    values: dict[str, Any] = {
        key: keys[key].choice(_CHOICES[key]) for key in _CHOICES if key in keys
    }
    for kind, topic in ("pose_type", "pose_topic"), ("command_type", "command_topic"):
        # A topic that was named for the fleet's type is of no use for a quite different one.
        if kind in keys and _USUAL_TOPICS[values[kind]] != _USUAL_TOPICS[getattr(inherited, kind)]:
            values[topic] = ""
    for key in (key for key in _TOPICS if key in keys):
        if key == "scan_topic" and keys[key].is_null:
            values[key] = ""
            continue
        values[key] = keys[key].text()
        example = values[key].replace("{robot}", "robot")
        if not re.fullmatch(f"/?{_TOKEN}(/{_TOKEN})*", example) or len(example) > 120:
            keys[key].fail(f"{values[key]!r} is not a topic name; only {{robot}} is filled in")
    for key in (key for key in _LABELS if key in keys):
        text = keys[key].text()
        values[key] = text.lstrip("/") if key.endswith("_frame") else text
        if not values[key] or "{" in text.replace("{robot}", ""):
            keys[key].fail(f"{text!r} is not a name for '{key}'; only {{robot}} is filled in")
    return replace(inherited, **values)


def _with_shared_tf_marked(robots: list[tuple[RobotSpec, Node]]) -> list[tuple[RobotSpec, Node]]:
    topics = {
        robot.name: robot.interface.of(robot.name).pose_topic.lstrip("/")
        for robot, _ in robots
        if robot.interface.pose_type == "tf"
    }
    users = Counter(topics.values())
    return [
        (replace(robot, interface=replace(robot.interface, shares_tf=True)), node)
        if users[topics.get(robot.name, "")] > 1
        else (robot, node)
        for robot, node in robots
    ]


def _check_interfaces(robots: list[tuple[RobotSpec, Node]]) -> None:
    users: dict[str, str] = {}
    for robot, node in robots:
        if robot.interface.pose_frame == "spawn" and robot.pose is None:
            node.fail(f"robot {robot.name!r} needs a 'pose', because its pose_frame is 'spawn'")
        for claim in _claims(robot.interface.of(robot.name)):
            if claim in users:
                node.fail(f"{robot.name!r} and {users[claim]!r} would share {claim}")
            users[claim] = robot.name


def _claims(interface: Interface) -> Iterator[str]:
    """Yield what must be this robot's alone."""
    if interface.pose_type == "tf":
        yield f"the frame {interface.base_frames[0]!r} on {interface.pose_topic!r}"
    elif interface.pose_type in ("mocap4r2", "named_poses"):
        yield f"the body {interface.body_name!r} on {interface.pose_topic!r}"
    else:
        yield f"the topic {interface.pose_topic!r}"
    if interface.pose_type == "amcl":
        yield f"the topic {interface.odom_topic!r}"
    if interface.scan_topic:
        yield f"the topic {interface.scan_topic!r}"
    yield f"the topic {interface.command_topic!r}"
