"""Stands in for turtlesim's node: its services, topics, QoS and walls, without the window."""

import math
import os
import signal

import rclpy
from geometry_msgs.msg import Twist
from rclpy.node import Node

from hamilton_alloc.ros.robot_link import turtlesim_type

Pose, TICK = turtlesim_type("msg/Pose"), 0.032


class Turtles(Node):
    def __init__(self):
        super().__init__("turtlesim")
        self.is_holonomic = self.declare_parameter("holonomic", False).value
        self.turtles, self.commands = {}, {}
        self.create_service(turtlesim_type("srv/Spawn"), "spawn", self.spawn)
        self.create_service(turtlesim_type("srv/Kill"), "kill", lambda _, answer: answer)
        self.create_timer(TICK, self.tick)

    def spawn(self, request, answer):
        name = answer.name = request.name
        pose = Pose(x=request.x, y=request.y, theta=request.theta)
        self.turtles[name] = pose, self.create_publisher(Pose, f"{name}/pose", 7)
        self.create_subscription(
            Twist, f"{name}/cmd_vel", lambda t: self.commands.update({name: t}), 7
        )

        def set_pen(pen, answer):
            print(f"pen {name} {pen.r} {pen.g} {pen.b}", flush=True)
            return answer

        self.create_service(turtlesim_type("srv/SetPen"), f"{name}/set_pen", set_pen)
        return answer

    def tick(self):
        for name, (pose, publisher) in self.turtles.items():
            twist = self.commands.get(name, Twist())
            pose.theta = math.remainder(pose.theta + TICK * twist.angular.z, math.tau)
            step = TICK * complex(twist.linear.x, twist.linear.y * self.is_holonomic)
            step *= complex(math.cos(pose.theta), math.sin(pose.theta))
            pose.x, pose.y = pose.x + step.real, pose.y + step.imag
            assert 0 < pose.x < 499 / 45 and 0 < pose.y < 499 / 45, f"{name} hit the wall"
            publisher.publish(pose)


if __name__ == "__main__":
    rclpy.init()
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    rclpy.spin(Turtles())
