"""Stands in for Gazebo and its bridge, with MuJoCo's wheel physics.

It builds the robots from the generated SDF and serves the topics of the bridge's configuration.
Like Gazebo's DiffDrive, it holds the last command for ever.

usage: wheeled_robots.py WORLD.sdf BRIDGE.yaml [--ros-args ...]
"""

import os
import signal
import sys
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import rclpy
import yaml
from rclpy.time import Time

from hamilton_alloc.ros.nodes.main import new_executor
from hamilton_alloc.ros.transport import ros_type

TICK = 0.05


def geoms(link):
    for collision in link.findall("collision"):
        shape, *_ = collision.find("geometry")
        size = f"{shape.findtext('radius')} {float(shape.findtext('length', '0')) / 2}"
        position = " ".join(collision.findtext("pose", "0 0 0").split()[:3])
        slides = 'condim="1" priority="1"' * (collision.findtext(".//mu") == "0")
        yield f'<geom type="{shape.tag}" size="{size}" pos="{position}" {slides}/>'


def inertial(link):
    moments = " ".join(link.findtext(f".//{axis}") for axis in ("ixx", "iyy", "izz"))
    return f'<inertial pos="0 0 0" mass="{link.findtext(".//mass")}" diaginertia="{moments}"/>'


def to_mjcf(robots, step):
    bodies, motors = [], []
    for name, model in robots.items():
        x, y, *_, yaw = model.findtext("pose").split()
        base = model.find("link[@name='base']")
        height, wheels = float(base.findtext("pose").split()[2]), []
        for side in ("left", "right"):
            joint = model.find(f"joint[@name='{model.findtext(f'.//{side}_joint')}']")
            wheel = model.find(f"link[@name='{joint.findtext('child')}']")
            wx, wy, wz = map(float, wheel.findtext("pose").split()[:3])
            spin = float(wheel.findtext(".//iyy"))
            wheels.append(
                f'<body pos="{wx} {wy} {wz - height}">{inertial(wheel)}{"".join(geoms(wheel))}'
                f'<joint name="{name}/{side}" axis="{joint.findtext("axis/xyz")}" '
                f'armature="{50 * spin}"/></body>'
            )
            motors.append(
                f'<velocity name="{name}/{side}" joint="{name}/{side}" kv="{2000 * spin}"/>'
            )
        bodies.append(
            f'<body name="{name}" pos="{x} {y} {height}" euler="0 0 {yaw}"><freejoint/>'
            f"{inertial(base)}{''.join(geoms(base))}{''.join(wheels)}</body>"
        )
    return (
        f'<mujoco><compiler angle="radian"/><option timestep="{step}" integrator="implicitfast"/>'
        f'<worldbody><geom type="plane" size="0 0 1"/>{"".join(bodies)}</worldbody>'
        f"<actuator>{''.join(motors)}</actuator></mujoco>"
    )


def main(world_file, bridge_file):
    world = ElementTree.parse(world_file).find("world")
    robots = {m.get("name"): m for m in world.findall("model") if m.find("plugin") is not None}
    step = float(world.findtext("physics/max_step_size"))
    physics = mujoco.MjModel.from_xml_string(to_mjcf(robots, step))
    state, node, outputs = mujoco.MjData(physics), rclpy.create_node("wheeled_robots"), {}

    def drive(name, twist):
        half, radius = (
            float(robots[name].findtext(f".//wheel_{k}")) for k in ("separation", "radius")
        )
        for side, sign in (("left", -0.5), ("right", 0.5)):
            speed = twist.linear.x + sign * half * twist.angular.z
            state.actuator(f"{name}/{side}").ctrl = speed / radius

    for row in yaml.safe_load(Path(bridge_file).read_text()):
        kind, topic, name = (
            ros_type(row["ros_type_name"]),
            row["ros_topic_name"],
            row["gz_topic_name"].split("/")[-2],
        )
        if row["direction"] == "ROS_TO_GZ":
            assert row["gz_topic_name"] == f"/model/{name}/cmd_vel"
            node.create_subscription(kind, topic, partial(drive, name), 10)
        else:
            outputs[row["gz_topic_name"]] = node.create_publisher(kind, topic, 10), kind()

    def tick():
        mujoco.mj_step(physics, state, round(TICK / step))
        publisher, clock = outputs["/clock"]
        clock.clock = Time(seconds=state.time).to_msg()
        publisher.publish(clock)
        for name in robots:
            publisher, odometry = outputs[f"/model/{name}/odometry"]
            position, q = odometry.pose.pose.position, odometry.pose.pose.orientation
            position.x, position.y, position.z = state.body(name).xpos.tolist()
            q.w, q.x, q.y, q.z = state.body(name).xquat.tolist()
            odometry.header.stamp = clock.clock
            publisher.publish(odometry)

    node.create_timer(TICK, tick)
    executor = new_executor()
    executor.add_node(node)
    while rclpy.ok():
        executor.spin_once(timeout_sec=0.1)


if __name__ == "__main__":
    rclpy.init()
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    main(*sys.argv[1:3])
