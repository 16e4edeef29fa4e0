"""Travel distance by a plain visibility graph. It shares no code with the package."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra


class VisibilityGraph:
    """Exact shortest paths for a point within a Shapely polygon."""

    def __init__(self, floor):
        # Walls grow by a hair, so that no path slips between two that touch at a corner.
        self._sight = floor.buffer(-1e-7, join_style="mitre")
        shapely.prepare(self._sight)
        corners = []
        for part in shapely.get_parts(floor.buffer(-2e-7, join_style="mitre")):
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
                points = shapely.get_coordinates(ring)[:-1]
                before, after = points - np.roll(points, 1, 0), np.roll(points, -1, 0) - points
                corners.append(points[before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]])
        self._corners = np.concatenate(corners)
        self._links = self._straight(self._corners, self._corners)

    def _straight(self, starts, ends):
        pairs = np.stack(np.broadcast_arrays(starts[:, None], ends), axis=-2).reshape(-1, 2, 2)
        is_clear = shapely.covers(self._sight, shapely.linestrings(pairs))
        lengths = np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1)
        return np.where(is_clear | (lengths == 0), lengths, np.inf).reshape(len(starts), len(ends))

    def to(self, targets):
        """Return a function from (n, 2) stations to their (n, targets) distances."""
        last_legs = self._straight(self._corners, targets)

        def distances(stations):
            stations = np.asarray(stations, float)
            n = len(stations)
            graph = np.full((n + len(self._corners),) * 2, np.inf)
            graph[:n, n:], graph[n:, n:] = self._straight(stations, self._corners), self._links
            around = dijkstra(graph, indices=range(n))[:, n:, None] + last_legs
            return np.minimum(self._straight(stations, targets), around.min(axis=1, initial=np.inf))

        return distances


def true_cost(floor, region, spacing, density=None, limit=np.inf):
    """Return a function from stations to L, by the midpoint rule on a lattice over the region."""
    xmin, ymin, xmax, ymax = region.bounds
    x, y = np.meshgrid(
        *(np.arange(a + spacing / 2, b, spacing) for a, b in ((xmin, xmax), (ymin, ymax)))
    )
    inside = shapely.contains_xy(floor.intersection(region), x, y)
    x, y = x[inside], y[inside]
    weights = spacing**2 * (density(x, y) if density else 1)
    distances = VisibilityGraph(floor).to(np.column_stack([x, y]))

    def cost(stations):
        squares = distances(stations).min(axis=0) ** 2 + spacing**2 / 6
        return float((weights * np.minimum(squares, limit**2)).sum())

    return cost
