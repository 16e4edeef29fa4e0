import numpy as np
import pytest
import shapely

from hamilton_alloc.coverage import CostCurve, Coverage, Floor, Gaussian, Raster, Region
from support.floors import serpentine

SQUARE = Region.rectangle(0, 0, 10, 10)
WITH_ANNEX = Floor(Region(SQUARE.geometry | shapely.box(4, -3, 5, 0)), 0.1)


@pytest.mark.parametrize("floor", [None, WITH_ANNEX], ids=["straight", "travel"])
@pytest.mark.parametrize("reach", [1.5, 4.5])
def test_each_robot_saves_what_its_disc_does(reach, floor):
    coverage = Coverage(SQUARE, floor=floor, range=reach)
    curve = CostCurve(coverage)
    assert coverage.empty_cost == pytest.approx(100 * reach**2)
    for n in (1, 3) if reach < 2 else (1,):
        assert coverage.empty_cost - curve.cost(n) == pytest.approx(n * np.pi * reach**4 / 2, 0.005)
    assert coverage.cells([[5, 5]]).masses == pytest.approx([np.pi * reach**2], rel=0.02)


def test_one_robot_on_a_gaussian_matches_the_closed_form():
    coverage = Coverage(SQUARE, Gaussian((4, 6), (0.8, 0.8)), range=1)
    best = CostCurve(coverage).best(1)
    assert best.positions[0] == pytest.approx([4, 6], abs=0.02)
    assert best.cost == pytest.approx(np.pi * 0.8**4 * (1 - np.exp(-1 / 0.8**2)), rel=0.002)


def test_a_range_beyond_the_region_changes_nothing():
    plain, ranged = (CostCurve(Coverage(SQUARE, range=reach)) for reach in (None, 1e6))
    assert ranged.cost(5) == pytest.approx(plain.cost(5), rel=0.003)


@pytest.mark.parametrize("distance", ["straight", "travel"])
@pytest.mark.parametrize(
    "density",
    [Raster([[1]], (6.5, 3.1), 0.8), Gaussian((6.9, 3.5), (0.4, 0.4))],
    ids=["patch", "peak"],
)
def test_robots_whose_discs_hold_nothing_find_the_density(density, distance):
    region = Region(serpentine(4))
    floor = Floor(region, 0.1) if distance == "travel" else None
    coverage = Coverage(region, density, room=region.shrunk(0.1), floor=floor, range=0.6)
    positions = coverage.lloyd([[0.5, 0.5], [1.5, 0.5]], steps=30)
    assert (coverage.cells(positions).masses > 0.2 * coverage.mass).all()


def test_the_edge_of_the_range_is_drawn():
    (circle,) = Coverage(SQUARE, range=2).borders([[5, 4]])
    assert np.linalg.norm(circle - [5, 4], axis=1) == pytest.approx(2, abs=0.02)
    assert shapely.LineString(circle).length == pytest.approx(4 * np.pi, rel=0.01)
