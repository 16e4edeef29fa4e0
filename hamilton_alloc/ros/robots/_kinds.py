"""The class for each `pose_type` and `command_type`."""

from ._amcl import AmclSource
from ._drive import Drive
from ._mocap4r2 import Mocap4r2Source
from ._named_poses import NamedPoseSource
from ._nav2 import Nav2Drive
from ._odometry import OdometrySource
from ._pose_stamped import PoseStampedSource
from ._source import PoseSource
from ._tf import TfSource
from ._twist import TwistDrive
from ._twist_stamped import StampedTwistDrive
from .turtlesim import TurtleSource

SOURCES: dict[str, type[PoseSource]] = {
    "odometry": OdometrySource,
    "pose_stamped": PoseStampedSource,
    "tf": TfSource,
    "amcl": AmclSource,
    "mocap4r2": Mocap4r2Source,
    "named_poses": NamedPoseSource,
    "turtlesim": TurtleSource,
}
DRIVES: dict[str, type[Drive]] = {
    "twist": TwistDrive,
    "twist_stamped": StampedTwistDrive,
    "nav2": Nav2Drive,
}
