"""Builds the launch files' descriptions from the one list of nodes."""

import math
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from ament_index_python import PackageNotFoundError, get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, NotSubstitution
from launch_ros.actions import Node

from launch import LaunchDescription

from ...analysis import read_bag
from ...analysis.report.scene import view_of
from ...errors import InputError, RunError
from ...package import data_folder
from ...scenario import Scenario
from ...sim.gazebo import bridge_yaml, world_sdf
from ._discovery import discovery_environment
from .system import Backend, NodeSpec, Options, Setup, absolute_namespace

_FLAG = ["true", "false", "True", "False"]
# Each argument's default, description and choices.
_ARGUMENTS: dict[str, tuple[str | None, str, list[str] | None]] = {
    "scenario": ("paper_densities", "A scenario's path, or a bundled one's name.", None),
    "rule": ("optimal", "How robots are traded.", ["optimal", "paper"]),
    "seed": ("", "Replaces the scenario's seed.", None),
    "namespace": ("", "The namespace of every node and topic.", None),
    "view": ("false", "Serve the live page, and print its address.", _FLAG),
    "rviz": ("false", "Show the run in RViz.", _FLAG),
    "record": ("false", "true, or the path of the rosbag to create.", None),
    "discovery": ("localhost", "Who can find, and so command, the nodes.", ["localhost", "subnet"]),
    "speed": ("1.0", "Simulated or recorded seconds per second.", None),
    "headless": ("false", "Run Gazebo without its window.", _FLAG),
    "use_sim_time": ("false", "Follow /clock.", _FLAG),
    "only": (
        "",
        "Start just these, with commas: allocator, adapter, teams, team_NAME, nothing.",
        None,
    ),
    "robots": ("", "The robots that this host's adapter drives, with commas. Empty for all.", None),
    "bag": (None, "The rosbag to show.", None),
    "bag_namespace": ("", "The run to show, if the bag holds several.", None),
}
_COMMON = ("scenario", "rule", "seed", "namespace", "view", "rviz", "record", "discovery")

Values = Mapping[str, str]


def run_description(backend: Backend, *extra_arguments: str) -> LaunchDescription:
    return _describe([*_COMMON, *extra_arguments], {}, lambda values: _run_actions(backend, values))


def replay_description() -> LaunchDescription:
    names = ["bag", "bag_namespace", "speed", "namespace", "view", "rviz", "discovery"]
    rviz: Any = NotSubstitution(LaunchConfiguration("view"))
    return _describe(names, {"namespace": "replay", "rviz": rviz}, _replay_actions)


def _describe(
    names: Sequence[str], defaults: Values, make_actions: Callable[[Values], list[Any]]
) -> LaunchDescription:
    def start(context: Any) -> list[Any]:
        values = {name: context.launch_configurations[name] for name in names}
        try:
            actions = make_actions(values)
        except (InputError, RunError) as error:
            # launch would turn an exception into exit code 1, and bury the message.
            print(f"error: {error}", file=sys.stderr)
            raise SystemExit(2 if isinstance(error, InputError) else 1) from None
        processes = sum(isinstance(action, Node) for action in actions)
        settings = discovery_environment(values["discovery"], processes).items()
        return [*(SetEnvironmentVariable(*setting) for setting in settings), *actions]

    declarations = [
        DeclareLaunchArgument(
            name, default_value=defaults.get(name, default), description=text, choices=choices
        )
        for name in names
        for default, text, choices in [_ARGUMENTS[name]]
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _run_actions(backend: Backend, values: Values) -> list[Any]:
    if values["seed"] and not values["seed"].isdecimal():
        raise InputError(f"seed must be a whole number, not {values['seed']!r}")
    setup = Setup(
        Options(
            values["scenario"],
            rule="paper" if values["rule"] == "paper" else "optimal",
            seed=int(values["seed"]) if values["seed"] else None,
            namespace=values["namespace"],
            record=_bag_path(values["record"]),
            speed=_speed(values),
            discovery=values["discovery"],
            markers=_is_set(values, "rviz"),
            view=_is_set(values, "view"),
            use_sim_time=_is_set(values, "use_sim_time"),
            only=values.get("only", ""),
            robots=values.get("robots", ""),
        )
    )
    actions = [_node(spec) for spec in setup.nodes(backend)]
    if backend == "turtlesim":
        actions.append(_turtlesim(setup))
    if backend == "gazebo":
        actions += _gazebo(setup, is_headless=_is_set(values, "headless"))
    if _is_set(values, "rviz"):
        actions += _rviz(setup.scenario, setup.namespace)
    if setup.options.record is not None:
        print(f"Recording to {setup.options.record.absolute()}", file=sys.stderr)
    return actions


def _replay_actions(values: Values) -> list[Any]:
    """Nothing from the bag is published again, so no robot can be commanded from it."""
    recording = read_bag(values["bag"], values["bag_namespace"] or None)
    namespace = absolute_namespace(values["namespace"])
    bag = str(Path(values["bag"]).absolute())
    parameters = {"bag": bag, "bag_namespace": values["bag_namespace"], "speed": _speed(values)}
    has_page, has_rviz = _is_set(values, "view"), _is_set(values, "rviz")
    names = ["viewer"] * has_page + ["visualizer"] * (has_rviz or not has_page)
    nodes = [_node(NodeSpec(name, name, namespace, parameters)) for name in names]
    return nodes + (_rviz(recording.scenario, namespace) if has_rviz else [])


def _node(spec: NodeSpec) -> Any:
    return Node(
        package="hamilton_alloc",
        executable=spec.executable,
        name=spec.name,
        namespace=spec.namespace,
        ros_arguments=spec.ros_arguments(),
        output="screen",
    )


def _turtlesim(setup: Setup) -> Any:
    _require("turtlesim")
    # The first team's pen would hardly show on the usual blue.
    background = {f"background_{channel}": 245 for channel in "rgb"}
    return Node(
        package="turtlesim",
        executable="turtlesim_node",
        namespace=setup.namespace,
        parameters=[background, {"holonomic": setup.scenario.world.robot.model == "holonomic"}],
    )


def _gazebo(setup: Setup, *, is_headless: bool) -> list[Any]:
    files = {"world.sdf": world_sdf(setup.scenario), "bridge.yaml": bridge_yaml(setup.scenario)}
    launch_file = _require("ros_gz_sim") / "launch" / "gz_sim.launch.py"
    _require("ros_gz_bridge")
    folder, clean_up = _temporary_files(files)
    # gz_args goes through a shell.
    flags = shlex.join(["-r", *["-s"] * is_headless, str(folder / "world.sdf")])
    gazebo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(launch_file)),
        launch_arguments=[("gz_args", flags), ("on_exit_shutdown", "true")],
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=setup.namespace,
        parameters=[{"config_file": str(folder / "bridge.yaml")}],
    )
    # Gazebo has a transport of its own, which ROS's discovery range does not cover.
    is_local = setup.options.discovery == "localhost"
    return [*[SetEnvironmentVariable("GZ_IP", "127.0.0.1")] * is_local, clean_up, gazebo, bridge]


def _rviz(scenario: Scenario, namespace: str) -> list[Any]:
    _require("rviz2")
    config = yaml.safe_load((data_folder("resource") / "hamilton_alloc.rviz").read_text())
    view = view_of(scenario, np.zeros((0, 2)))
    x, y = view.mean(axis=0).tolist()
    camera = {"X": x, "Y": y, "Scale": float(800 / np.ptp(view, axis=0).max())}
    config["Visualization Manager"]["Views"]["Current"] |= camera
    folder, clean_up = _temporary_files({"view.rviz": yaml.safe_dump(config)})
    arguments = ["-d", str(folder / "view.rviz")]
    return [
        clean_up,
        Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=arguments),
    ]


def _temporary_files(files: Values) -> tuple[Path, Any]:
    folder = Path(tempfile.mkdtemp(prefix="hamilton_alloc_"))
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    remove = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
    return folder, RegisterEventHandler(remove)


def _require(package: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        apt_name = f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        raise RunError(
            f"this needs the ROS package {package}: sudo apt install {apt_name}"
        ) from None


def _is_set(values: Values, name: str) -> bool:
    return values.get(name, "").lower() == "true"


def _bag_path(value: str) -> Path | None:
    if value.lower() == "true":
        return Path(time.strftime("hamilton_alloc_%Y_%m_%d-%H_%M_%S"))
    return None if value.lower() in ("false", "") else Path(value).expanduser()


def _speed(values: Values) -> float:
    text = values.get("speed", "1")
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"speed must be a positive number, not {text!r}")
