"""Cell moments by plain geometry and area quadrature. Shares no method with the library."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.polynomial.legendre import leggauss


def voronoi_cell(geometry, positions, index):
    """Clip the region by one half-plane per other robot. The first of twins takes the cell."""
    cell, here = geometry, positions[index]
    far = 4 * (geometry.length + np.abs(positions - np.array(geometry.bounds[:2])).max())
    for other, there in enumerate(positions):
        if np.array_equal(here, there):
            if other < index:
                return shapely.Polygon()
            continue
        middle, out = (here + there) / 2, far * (here - there) / np.linalg.norm(here - there)
        side = np.array([-out[1], out[0]])
        half = [middle + side, middle + side + out, middle - side + out, middle - side]
        cell = cell.intersection(shapely.Polygon(half))
    return cell


def polygon_moments(geometry, density, about, order):
    """Return mass, first moments and cost about a point, by Gauss quadrature on trapezoids."""
    nodes, weights = leggauss(order)
    nodes, weights = (nodes + 1) / 2, weights / 2
    total = np.zeros(4)
    for polygon in shapely.get_parts(geometry):
        if polygon.area == 0:
            continue
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        a, b = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
        cuts = np.unique(a[:, 0])
        for left, right in pairwise(cuts):
            x = left + (right - left) * nodes
            spans = (np.minimum(a, b)[:, 0] <= left) & (np.maximum(a, b)[:, 0] >= right)
            p, q = a[spans], b[spans]
            edges = p[:, 1:] + (x - p[:, :1]) * (q - p)[:, 1:] / (q - p)[:, :1]
            edges = np.sort(edges, axis=0)
            for low, high in zip(edges[::2], edges[1::2], strict=True):
                y = low + (high - low) * nodes[:, None]
                w = (
                    np.outer(weights, weights * (high - low))
                    * (right - left)
                    * density(x + 0 * y, y)
                )
                dx, dy = x - about[0], y - about[1]
                total += [w.sum(), (w * dx).sum(), (w * dy).sum(), (w * (dx**2 + dy**2)).sum()]
    return total


def reference_cells(tiles, density, positions, order=40):
    """Return masses, centroids and costs. The density must be smooth on each tile."""
    positions = np.asarray(positions, float)
    whole = shapely.union_all(tiles).envelope
    rows = []
    for index, position in enumerate(positions):
        pieces = shapely.intersection(tiles, voronoi_cell(whole, positions, index))
        rows.append(sum(polygon_moments(piece, density, position, order) for piece in pieces))
    rows = np.array(rows)
    return rows[:, 0], positions + rows[:, 1:3] / np.maximum(rows[:, :1], 1e-300), rows[:, 3]
