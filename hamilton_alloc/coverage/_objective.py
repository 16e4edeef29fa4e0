"""The locational cost of many sets of robots at once, in unit coordinates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, dot
from ..ground.region import Region
from ._moments import CellMoments

# Below this share of the whole mass, rounding would decide where a cell's centroid is.
_MASSLESS = 1e-10


class Evaluation(NamedTuple):
    """Each array is indexed by set and robot."""

    mass: Floats
    centroids: Floats
    costs: Floats


@dataclass(frozen=True)
class Objective:
    moments: CellMoments
    room: Region  # Where a robot may stand.

    def evaluate(self, positions: Floats) -> Evaluation:
        moments = self.moments(positions)
        mass, first, square = moments[..., 0], moments[..., 1:3], moments[..., 3]
        costs = square - 2 * dot(positions, first) + dot(positions, positions) * mass
        has_mass = mass > _MASSLESS * self.moments.total[0]
        centroids = np.divide(first, mass[..., None], positions.copy(), where=has_mass[..., None])
        return Evaluation(np.where(has_mass, mass, 0.0), centroids, np.maximum(costs, 0.0))
