"""One team's coverage problem, and Lloyd's algorithm on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, norm
from ..errors import InputError
from ..ground.region import Region
from ._densities import Density, Uniform
from ._frame import Frame
from ._native import fastest_objective


@dataclass(frozen=True)
class Cells:
    """The robots' Voronoi cells within the region, one entry per robot.

    A cell with no mass has its robot's position as its centroid. Of several robots at the
    same point, the first takes the cell.
    """

    masses: Floats
    centroids: Floats
    costs: Floats
    goals: Floats  # The point nearest to each centroid where a robot may stand.

    @property
    def cost(self) -> float:
        """The locational cost L: the integral of phi times the squared distance to a robot."""
        return float(self.costs.sum())


class Coverage:
    """A density over a region. Robots stand in `room`, which is the region by default."""

    def __init__(
        self, region: Region, density: Density | None = None, *, room: Region | None = None
    ) -> None:
        self.region = region
        self.density = density or Uniform()
        self.room = room or region
        self._frame = frame = Frame(region)
        self._objective = fastest_objective(
            frame.unit_region(region), frame.unit_region(self.room), self.density._terms(frame)
        )
        moments = self._objective.moments
        self.mass = float(moments.total[0]) * frame.scale**2
        if not np.isfinite(moments.total).all():
            raise InputError("the density is too large to integrate")
        if moments.total[0] <= moments.rounding_error:
            raise InputError("the density has no mass in the region")

    @property
    def empty_cost(self) -> float:
        """What the density costs with no robot: as if served from the far end of the region."""
        xmin, ymin, xmax, ymax = self.region.bounds
        return self.mass * ((xmax - xmin) ** 2 + (ymax - ymin) ** 2)

    def with_density(self, density: Density) -> "Coverage":
        return Coverage(self.region, density, room=self.room)

    def cells(self, positions: ArrayLike) -> Cells:
        """Return the cells of robots at (n, 2) positions, inside the region or not."""
        points = np.asarray(positions, dtype=float)
        if points.ndim != 2 or points.shape[1] != 2 or len(points) == 0:
            raise InputError(f"positions need the shape (n, 2) with n >= 1, not {points.shape}")
        if not np.isfinite(points).all():
            raise InputError("positions must be finite")
        frame = self._frame
        mass, centroids, goals, costs = self._objective.evaluate(frame.to_unit(points)[None])
        return Cells(
            masses=mass[0] * frame.scale**2,
            centroids=frame.to_world(centroids[0]),
            costs=costs[0] * frame.scale**4,
            goals=frame.to_world(goals[0]),
        )

    def lloyd(self, positions: ArrayLike, *, steps: int = 1000, tolerance: float = 1e-6) -> Floats:
        """Move the robots to their cells' goals, again and again, and return where they end.

        It stops when no robot moves more than `tolerance` times half the region's width.
        The result is a local minimum of the cost; `CostCurve` looks for the best one.
        """
        points = np.asarray(positions, dtype=float)
        for _ in range(steps):
            previous, points = points, self.cells(points).goals
            if norm(points - previous).max() <= tolerance * self._frame.scale:
                break
        return points
