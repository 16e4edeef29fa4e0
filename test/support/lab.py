"""Outlets for mock robots that send poses and scans as the usual drivers do."""

import math

import numpy as np
from geometry_msgs.msg import Pose, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from hamilton_alloc.ros.transport import ros_type
from support.mock_robots import fill

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def header(stamp, frame="map"):
    return Header(stamp=Time(seconds=stamp).to_msg(), frame_id=frame)


def seen_from(origin, pose):
    """Return a pose in the frame that lies at `origin`."""
    dx, dy, cos, sin = *np.subtract(pose, origin)[:2], math.cos(origin[2]), math.sin(origin[2])
    return cos * dx + sin * dy, cos * dy - sin * dx, pose[2] - origin[2]


def transform(parent, child, pose, stamp=0.0, roll=0.0):
    message = TransformStamped(header=header(stamp, parent), child_frame_id=child)
    shift, q = message.transform.translation, message.transform.rotation
    shift.x, shift.y = map(float, pose[:2])
    q.x, q.y, q.z, q.w = Rotation.from_euler("xz", [roll, pose[2]]).as_quat().tolist()
    return message


def send_static(node, topic, *transforms):
    message = ros_type("tf2_msgs/msg/TFMessage")(transforms=transforms)
    node.create_publisher(type(message), f"{topic}_static", LATCHED).publish(message)


class Tf:
    """As with AMCL: odometry in every report, and a rarer correction that is stamped 1 s ahead."""

    def __init__(self, node, topic, prefix="", odom=(3.0, -2.0, 1.0), is_localised=True):
        self.is_localised, self._prefix, self._odom, self._reports = is_localised, prefix, odom, 0
        self._publisher = node.create_publisher(ros_type("tf2_msgs/msg/TFMessage"), topic, 100)
        send_static(
            node, topic, transform(f"{prefix}base_footprint", f"{prefix}base_link", [0] * 3)
        )

    def __call__(self, pose, stamp):
        odom, base = f"{self._prefix}odom", f"{self._prefix}base_footprint"
        self._send(transform(odom, base, seen_from(self._odom, pose), stamp))
        if self.is_localised and self._reports % 5 == 0:
            self._send(transform("/map", odom, self._odom, stamp + 1))
        self._reports += 1

    def _send(self, sent):
        self._publisher.publish(self._publisher.msg_type(transforms=[sent]))


class Amcl:
    """Odometry that overstates by 3%, and every 0.25 m a noisy fix that is four reports late."""

    def __init__(self, node, robot, seed=0):
        self._fixes = node.create_publisher(
            PoseWithCovarianceStamped, f"{robot}/amcl_pose", LATCHED
        )
        self._odometry = node.create_publisher(Odometry, f"{robot}/odom", qos_profile_sensor_data)
        self._random, self._track, self._fixed = np.random.default_rng(seed), [], (math.inf, 0)

    def __call__(self, pose, stamp):
        self._track.append((pose, stamp))
        x, y, yaw = seen_from(self._track[0][0], pose)
        odometry = Odometry(header=header(stamp, "odom"))
        fill(odometry.pose.pose, (1.03 * x, 1.03 * y, yaw))
        self._odometry.publish(odometry)
        scanned, scanned_at = self._track[-5:][0]
        if math.dist(scanned[:2], self._fixed) > 0.25:
            self._fixed, fix = scanned[:2], PoseWithCovarianceStamped(header=header(scanned_at))
            fill(fix.pose.pose, scanned + self._random.normal(0, 0.005, 3))
            self._fixes.publish(fix)


class MotionCapture:
    """All of `bodies` in one message. `outlet(name)` follows a mock robot."""

    def __init__(self, node, kind, topic=None):
        package, array, body, usual_topic, self._list, self._name = {
            "mocap4r2": (
                *("mocap4r2_msgs", "RigidBodies", "RigidBody"),
                *("/rigid_bodies", "rigidbodies", "rigid_body_name"),
            ),
            "named_poses": (
                *("motion_capture_tracking_interfaces", "NamedPoseArray", "NamedPose"),
                *("/poses", "poses", "name"),
            ),
        }[kind]
        self.bodies, self._body = {"wand": (9, 9, 0)}, ros_type(f"{package}/msg/{body}")
        self._publisher = node.create_publisher(
            ros_type(f"{package}/msg/{array}"), topic or usual_topic, qos_profile_sensor_data
        )
        node.create_timer(0.05, lambda: self._send(node.get_clock().now().nanoseconds / 1e9))

    def outlet(self, name):
        return lambda pose, _: self.bodies.update({name: pose})

    def _send(self, stamp):
        bodies = [
            self._body(pose=fill(Pose(), pose), **{self._name: name})
            for name, pose in self.bodies.items()
        ]
        message = self._publisher.msg_type(header=header(stamp), **{self._list: bodies})
        self._publisher.publish(message)


class Lidar:
    """Sees `discs` of (x, y, radius). Like an LDS-01: best effort, 5 Hz, and a miss is 0."""

    def __init__(self, node, topic, discs=()):
        self.is_on, self._discs = True, discs
        self._publisher = node.create_publisher(LaserScan, topic, qos_profile_sensor_data)
        self._random, self._scanned_at = np.random.default_rng(0), 0.0

    def __call__(self, pose, stamp):
        if not self.is_on or stamp - self._scanned_at < 0.18:
            return
        self._scanned_at = stamp
        rays = np.exp(1j * (pose[2] + np.radians(np.arange(360))))
        ranges = np.full(360, np.inf)
        for x, y, radius in self._discs:
            centre = complex(x - pose[0], y - pose[1]) / rays
            hits = (abs(centre.imag) < radius) & (centre.real > 0)
            depth = centre.real[hits] - np.sqrt(radius**2 - centre.imag[hits] ** 2)
            ranges[hits] = np.minimum(ranges[hits], depth)
        ranges = np.where(ranges < 3.5, ranges + self._random.normal(0, 0.005, 360), 0)
        scan = LaserScan(header=header(stamp, "base_scan"), ranges=ranges.tolist())
        scan.angle_increment, scan.range_min, scan.range_max = math.radians(1), 0.12, 3.5
        self._publisher.publish(scan)
