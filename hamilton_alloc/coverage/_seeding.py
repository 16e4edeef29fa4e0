"""Starting points for the search, for any density and however narrow its peaks."""

import numpy as np

from ..arrays import Floats, Ints, dot
from ._objective import Objective


class Cloud:
    """Points spread as many robots would be: densely where the cost is, in proportion to it."""

    def __init__(self, objective: Objective, size: int) -> None:
        random = np.random.default_rng(0)
        points = random.uniform(-1, 1, (16, 2))
        while True:
            mass, centroids, costs = (part[0] for part in objective.evaluate(points[None]))
            useful = mass > 0
            mass, centroids, costs = mass[useful], centroids[useful], costs[useful]
            if len(mass) >= size:
                break
            spread = np.maximum(costs - mass * _squared(centroids - points[useful]), 0)
            dearest = np.argsort(-spread)[: (len(mass) + 1) // 2]
            reach = np.sqrt(spread[dearest] / mass[dearest])[:, None] / 2 + 1e-6
            angle = random.uniform(0, np.pi, len(dearest))
            offset = reach * np.column_stack([np.cos(angle), np.sin(angle)])
            points = np.vstack([centroids, centroids[dearest] + offset])
            points[dearest] -= offset
        self.points: Floats = centroids
        self.mass: Floats = mass

    def scatter(self, sets: int, n: int, random: np.random.Generator) -> Floats:
        """Draw (sets, n, 2) starts by greedy k-means++."""
        chosen = np.empty((sets, n, 2))
        nearest = np.full((sets, len(self.points)), 8.0)
        rows = np.arange(sets)
        for robot in range(n):
            options = self.points[_draw(self.mass * nearest, 3 if robot else 1, random)]
            after = np.minimum(nearest[:, None], self._squared_distances(options))
            best = (after @ self.mass).argmin(axis=1)
            chosen[:, robot], nearest = options[rows, best], after[rows, best]
        return chosen

    def add_one(self, positions: Floats, random: np.random.Generator) -> Floats:
        """Add a robot to each of (sets, n, 2) positions, likelier where it is needed more."""
        nearest = self._squared_distances(positions).min(axis=1)
        extra = self.points[_draw(self.mass * nearest, 1, random)]
        return np.concatenate([positions, extra], axis=1)

    def _squared_distances(self, positions: Floats) -> Floats:
        dx = positions[..., 0, None] - self.points[:, 0]
        dy = positions[..., 1, None] - self.points[:, 1]
        return dx * dx + dy * dy


def drop_one(positions: Floats, sets: int, random: np.random.Generator) -> Floats:
    """Return `sets` copies of (n, 2) positions, each without one robot, a different one first."""
    dropped = np.resize(random.permutation(len(positions)), sets)
    return np.stack([np.delete(positions, robot, axis=0) for robot in dropped])


def _squared(vectors: Floats) -> Floats:
    return dot(vectors, vectors)


def _draw(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """Draw `count` columns for each row, in proportion to its weights."""
    running = weights.cumsum(axis=1)
    thresholds = random.random((len(weights), count)) * running[:, -1:]
    return (running[:, None, :] < thresholds[..., None]).sum(axis=2)
