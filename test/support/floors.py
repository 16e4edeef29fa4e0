"""Small floors with walls, as Shapely polygons."""

import numpy as np
import shapely
from shapely import affinity


def largest(geometry):
    return max(shapely.get_parts(geometry), key=lambda part: part.area)


def cluttered(random):
    """Thin walls and triangles at any angle."""
    walls = [
        shapely.LineString(random.uniform(0, 10, (2, 2))).buffer(width, cap_style="flat")
        for width in 10 ** random.uniform(-2.5, -0.7, 3)
    ]
    corners = random.uniform(0, 10, (6, 1, 2)) + random.normal(0, 0.7, (6, 3, 2))
    return shapely.box(0, 0, 10, 10) - shapely.union_all([*walls, *shapely.polygons(corners)])


def pixelated(random, size=14, blocked=0.2):
    """Many corners lie on one line, and many walls touch at a point."""
    x, y = np.nonzero(random.random((size, size)) > blocked)
    pixels = shapely.union_all(shapely.box(x, y, x + 1, y + 1)).simplify(0)
    return affinity.scale(pixels, 10 / size, 10 / size, origin=(0, 0))


def any_floor(seed):
    """Return a generator and one connected floor. Some are turned, and some are far away."""
    random = np.random.default_rng(seed)
    floor = largest((cluttered, pixelated)[seed % 2](random))
    if seed % 4 == 3:
        floor = largest(shapely.make_valid(affinity.rotate(floor, random.uniform(0, 90))))
    return random, affinity.translate(floor, 5e5, 4e6) if seed % 5 == 4 else floor


def points_on(floor, count, random):
    points = random.uniform(floor.bounds[:2], floor.bounds[2:], (50 * count, 2))
    return points[shapely.contains_xy(floor, *points.T)][:count]


def serpentine(lanes, length=8):
    """Lanes a metre apart, joined at alternate ends. The first is a dead end at x = 0."""
    starts = {k: 1 - k % 2 for k in range(1, lanes)}
    walls = [shapely.box(x, k - 0.1, x + length - 1, k + 0.1) for k, x in starts.items()]
    return shapely.box(0, 0, length, lanes) - shapely.union_all(walls)
