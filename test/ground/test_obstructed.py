from itertools import pairwise

import numpy as np
import pytest
import shapely

from hamilton_alloc.ground.obstructed import ObstructedRoadmap
from hamilton_alloc.ground.region import Region
from hamilton_alloc.ground.roadmap import Roadmap


@pytest.mark.seeds(5, 200)
def test_paths_exist_just_where_the_floor_is_connected_and_match_a_fresh_roadmaps(seed):
    random = np.random.default_rng(seed)

    def bars(count, width):
        starts = random.uniform(0, 10, (count, 2))
        ends = starts + random.normal(0, 2.5, (count, 2))
        return shapely.union_all(
            shapely.buffer(shapely.linestrings(np.stack([starts, ends], 1)), width)
        )

    clear = Roadmap(Region(shapely.box(0, 0, 10, 10).difference(bars(8, 0.3))), detail=0.01)
    keep_out = bars(8, 0.25).simplify(0.02)
    obstructed = ObstructedRoadmap(clear, keep_out, pocket=0.5)
    floor, fresh = obstructed.area.geometry, Roadmap(obstructed.area, detail=0.01)
    # A path may cut into a wall or an obstacle by twice the detail, and finer gaps may be missed.
    allowed = clear.area.geometry.buffer(0.021, join_style="mitre")
    allowed -= keep_out.buffer(-0.021, join_style="mitre")
    narrow = shapely.get_parts(floor.buffer(-0.03))
    points = random.uniform(0, 10, (60, 2))
    points = points[shapely.contains_xy(shapely.multipolygons(narrow), *points.T)]
    ratios = []
    for start, goal in pairwise(points):
        path, ends = obstructed.path(start, goal), shapely.multipoints([start, goal])
        if path is None:
            assert not shapely.covers(narrow, ends).any()
            continue
        line = shapely.LineString([start, *path])
        assert allowed.covers(line)
        if (other := fresh.path(start, goal)) is not None:
            ratios.append(line.length / shapely.LineString([start, *other]).length)
    assert np.mean(ratios) < 1.1
