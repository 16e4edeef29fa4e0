"""Collision avoidance by buffered Voronoi cells, stated as limits on speed.

A robot may close half of its gap to another robot, or all of its gap to a wall, in no less
than the reaction time. Each robot keeps to its own half whatever the other does, so the rule
also holds between robots of different adapters. Standing still always satisfies it.
"""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, norm
from .world import World

# The directions that a robot considers, relative to the one that it wants.
_TURNS = np.radians([0, *range(-105, 0, 15), *range(15, 90, 15)])
# Passing on the right breaks head-on and circular ties.
_KEEP_RIGHT = np.cos(np.where(_TURNS < 0, 0.75, 1.0) * _TURNS)
_LAST_RESORT = 0.1
_WIDEST_SKEW = np.radians(60)
_ABOUT_TURN = np.radians(140)


class SpeedLimits:
    """How fast each robot may move in any direction. `slack` widens robots with old poses."""

    def __init__(self, world: World, positions: Floats, slack: Floats) -> None:
        robot = world.robot
        travel = robot.max_speed * robot.reaction_time
        pairs = KDTree(positions).query_pairs(
            2 * (robot.guard + travel + slack.max()), output_type="ndarray"
        )
        one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        to_robot = positions[other] - positions[one]
        beside_wall, to_wall = world.walls_near(positions, robot.guard + travel)
        shares = [(norm(to_robot) - slack[one] - slack[other]) / 2, norm(to_wall)]

        self._owner = np.concatenate([one, beside_wall])
        self._bearing = np.arctan2(*np.concatenate([to_robot, to_wall]).T[::-1])
        gaps = np.concatenate(shares) - robot.guard
        self._closing = np.maximum(gaps, 0) / robot.reaction_time

        # Poses of unequal age skew the bearings, so robots side by side would creep together.
        # Hence they go slowly there, and once inside the guard they may only move apart.
        self._skew = _WIDEST_SKEW * np.clip(-2 * gaps / (robot.guard - robot.radius), 0, 1)
        self._top_speed = np.full(len(positions), robot.max_speed, dtype=float)
        np.minimum.at(self._top_speed, one, norm(to_robot) / robot.reaction_time)

        self.escape: Floats = np.zeros_like(positions)
        """For a robot that is inside its guard, a vector that points out of it."""
        away = -np.column_stack([np.cos(self._bearing), np.sin(self._bearing)])
        np.add.at(self.escape, self._owner, away * self._skew[:, None])

    def along(self, directions: Floats) -> Floats:
        """Return the highest safe speed for (robots, k) directions, given as angles."""
        off_bearing = np.arccos(np.cos(directions[self._owner] - self._bearing[:, None]))
        approach = np.cos(np.maximum(off_bearing - self._skew[:, None], 0))
        allowed = np.full(approach.shape, np.inf)
        np.divide(self._closing[:, None], approach, allowed, where=approach > 1e-9)
        limits = self._top_speed[:, None].repeat(directions.shape[1], axis=1)
        np.minimum.at(limits, self._owner, allowed)
        return limits


def safe_commands(
    world: World,
    poses: Floats,
    wanted: Floats,
    slack: Floats,
    last_rates: Floats,
    keep_right: Bools,
) -> Floats:
    """Return body-frame (vx, vy, turn rate) rows that come near the wanted world velocities."""
    robot, yaw = world.robot, poses[:, 2]
    limits = SpeedLimits(world, poses[:, :2], slack)
    directions = np.arctan2(wanted[:, 1], wanted[:, 0])[:, None] + _TURNS
    preferences = np.where(keep_right[:, None], _KEEP_RIGHT, np.cos(_TURNS))
    directions = np.column_stack([directions, np.arctan2(*limits.escape.T[::-1])])
    preferences = np.column_stack([preferences, _LAST_RESORT * limits.escape.any(axis=1)])
    speeds = np.minimum(limits.along(directions), norm(wanted)[:, None])
    scores = speeds * preferences
    if robot.model == "unicycle":  # Turning takes time, so do not dither between left and right.
        scores *= 1 + 0.15 * np.cos(directions - yaw[:, None])
    best = np.arange(len(poses)), scores.argmax(axis=1)
    speed, turn = speeds[best], (directions[best] - yaw + np.pi) % (2 * np.pi) - np.pi
    if robot.model == "holonomic":
        return np.column_stack([speed * np.cos(turn), speed * np.sin(turn), np.zeros(len(poses))])

    # Finish an about-turn the way it began. With any delay, the shorter way flips back and forth.
    turn = np.where((abs(turn) > _ABOUT_TURN) & (turn * last_rates < 0), -turn, turn)
    turn_time = robot.reaction_time / 2
    rate = np.clip(turn / turn_time, -robot.max_turn_rate, robot.max_turn_rate) * (speed > 0)
    # The robot drives along an arc, so the limit must hold for all the headings on it.
    on_arc = limits.along(yaw[:, None] + np.outer(rate, [0, turn_time / 4, turn_time / 2]))
    forward = np.minimum(speed * np.maximum(np.cos(turn), 0) ** 3, on_arc.min(axis=1))
    return np.column_stack([forward, np.zeros(len(poses)), rate])
