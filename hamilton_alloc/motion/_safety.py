"""Collision avoidance by buffered Voronoi cells, stated as the free distance in each direction.

A robot may use half of its gap to another robot, or all of its gap to a wall, to react and brake
in. Each robot keeps to its own half whatever the other does, so the rule also holds between
robots of different adapters. Standing still always satisfies it.
"""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, norm
from .handling import Handling, Zones
from .world import World

_WIDEST_SKEW = np.radians(60)


class FreeSpace:
    """How far each robot may go in any direction. `slack` widens robots with old poses."""

    def __init__(
        self, world: World, positions: Floats, slack: Floats, handling: Handling, zones: Zones
    ) -> None:
        robot, rows = world.robot, np.arange(len(positions))
        # A robot that strays from its commands is kept safe both where it says and where it should
        # be. Others also keep clear of where it would come to rest.
        strays = rows[handling.offset.any(axis=1)]
        braking = handling.velocity * (norm(handling.velocity) / (2 * handling.braking))[:, None]
        coasts = rows[norm(braking) > robot.radius]
        drivers = np.concatenate([rows, strays])
        owners = np.concatenate([drivers, coasts])
        points = positions[owners]
        points[len(rows) :] += np.concatenate([handling.offset[strays], braking[coasts]])
        widths = np.concatenate([(slack + handling.margin)[owners], zones.radii])
        points, owners = np.concatenate([points, zones.centres]), np.append(owners, zones.owners)

        travel = handling.stopping_distance.max()
        pairs = KDTree(points).query_pairs(
            2 * (robot.guard + travel + widths.max()), output_type="ndarray"
        )
        one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        matters = (one < len(drivers)) & (owners[one] != owners[other])
        one, other = one[matters], other[matters]
        to_robot = points[other] - points[one]
        reach = robot.guard + travel + handling.margin.max()
        beside_wall, to_wall = world.walls_near(points[: len(drivers)], reach)
        scanning, ray = np.nonzero(~np.isnan(handling.returns[..., 0]))
        beside_wall = np.concatenate([beside_wall, scanning])
        to_wall = np.concatenate([to_wall, handling.returns[scanning, ray]])
        shares = [
            (norm(to_robot) - widths[one] - widths[other]) / 2,
            norm(to_wall) - handling.margin[owners[beside_wall]],
        ]

        self._owner = owners[np.concatenate([one, beside_wall])]
        self._bearing = np.arctan2(*np.concatenate([to_robot, to_wall]).T[::-1])
        gaps = np.concatenate(shares) - robot.guard
        self._gap = np.maximum(gaps, 0)

        # Poses of unequal age skew the bearings, so robots side by side would creep together.
        # Hence they go slowly there, and once inside the guard they may only move apart.
        cushion = robot.guard - robot.radius + handling.margin[self._owner]
        self._skew = _WIDEST_SKEW * np.clip(-2 * gaps / cushion, 0, 1)
        self._farthest = np.full(len(positions), np.inf)
        np.minimum.at(self._farthest, owners[one], np.maximum(norm(to_robot), 2 * robot.radius))

        self.escape: Floats = np.zeros_like(positions)
        """For a robot that is inside its guard, a vector that points out of it."""
        away = -np.column_stack([np.cos(self._bearing), np.sin(self._bearing)])
        np.add.at(self.escape, self._owner, away * self._skew[:, None])

    def along(self, directions: Floats) -> Floats:
        """Return the free distance for (robots, k) directions, given as angles."""
        approach = np.cos(directions[self._owner] - self._bearing[:, None])
        if len(skewed := np.flatnonzero(self._skew)):
            off_bearing = np.arccos(approach[skewed]) - self._skew[skewed, None]
            approach[skewed] = np.cos(np.maximum(off_bearing, 0))
        allowed = np.full(approach.shape, np.inf)
        np.divide(self._gap[:, None], approach, allowed, where=approach > 1e-9)
        limits = self._farthest[:, None].repeat(directions.shape[1], axis=1)
        np.minimum.at(limits, self._owner, allowed)
        return limits
