"""Whether robots of any sizes touched each other or a wall."""

import numpy as np
from scipy.spatial import KDTree

from hamilton_alloc.ground.walls import Walls


def assert_no_contact(tracks, scenario):
    """`tracks` has the true (x, y) of each of the scenario's robots in each frame."""
    radii, names = scenario.models.radius, list(scenario.robots)
    has_moved = np.diff(tracks, axis=0, prepend=np.nan).any(axis=-1)
    is_seen = np.isfinite(tracks).all(axis=-1)
    assert is_seen.any()
    for frame in np.flatnonzero(has_moved.any(axis=1)):
        rows = np.flatnonzero(is_seen[frame])
        for a, b in KDTree(tracks[frame, rows]).query_pairs(2 * radii.max()):
            a, b = rows[a], rows[b]
            gap = np.linalg.norm(tracks[frame, a] - tracks[frame, b]) - radii[a] - radii[b]
            assert gap >= 0, f"{names[a]} and {names[b]} touch in frame {frame}"

    frames, rows = np.nonzero(has_moved & is_seen)
    points, free = tracks[frames, rows], scenario.world.free
    if free is None:
        return
    assert free.contains(points).all()
    assert (Walls(free).distances(points) >= radii[rows]).all()
    for region, since, until in scenario.flaws.obstacles:
        is_there = (since <= frames / 10) & (frames / 10 < until)
        assert not region.contains(points[is_there]).any()
        assert (Walls(region).distances(points[is_there]) >= radii[rows[is_there]]).all()
