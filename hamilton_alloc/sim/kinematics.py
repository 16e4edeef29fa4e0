"""Robots that move as they are told, within their limits."""

import numpy as np

from ..arrays import Floats
from ..motion.robot import RobotModel

COMMAND_TIMEOUT = 0.5
"""Like most real bases, a robot stops this many seconds after its last command."""


class Bodies:
    """The poses (x, y, yaw) of identical robots."""

    def __init__(self, robot: RobotModel, poses: Floats) -> None:
        self.poses = np.array(poses, dtype=float).reshape(-1, 3)
        self.velocities = np.zeros_like(self.poses)
        self._robot = robot
        self._ages = np.zeros(len(self.poses))

    def command(self, index: int | list[int] | slice, twist: Floats) -> None:
        """Set body-frame (vx, vy, turn rate). A command that is not finite means stop."""
        self.velocities[index] = np.where(np.isfinite(twist).all(axis=-1, keepdims=True), twist, 0)
        self._ages[index] = 0

    def advance(self, seconds: float) -> None:
        robot, velocities = self._robot, self.velocities
        velocities[self._ages >= COMMAND_TIMEOUT] = 0
        self._ages += seconds
        if robot.model == "unicycle":
            velocities[:, 1] = 0
        speed = np.hypot(velocities[:, 0], velocities[:, 1])
        velocities[:, :2] *= (robot.max_speed / np.maximum(speed, robot.max_speed))[:, None]
        velocities[:, 2] = velocities[:, 2].clip(-robot.max_turn_rate, robot.max_turn_rate)

        # A constant twist traces an arc. Its chord points along the heading half-way through.
        turn = velocities[:, 2] * seconds
        chord = (velocities[:, 0] + 1j * velocities[:, 1]) * seconds * np.sinc(turn / (2 * np.pi))
        chord *= np.exp(1j * (self.poses[:, 2] + turn / 2))
        self.poses += np.column_stack([chord.real, chord.imag, turn])
        self.poses[:, 2] = (self.poses[:, 2] + np.pi) % (2 * np.pi) - np.pi
