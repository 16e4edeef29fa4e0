import numpy as np
import pytest
import shapely

from hamilton_alloc.coverage import CostCurve, Coverage, Gaussian, Mixture, Raster, Region
from support.paper import CASES
from support.quadrature import reference_cells

pytestmark = pytest.mark.slow

SQUARE = Region.rectangle(-1, -1, 1, 1)


@pytest.mark.parametrize("name", CASES)
def test_costs_are_the_best_known_and_fall_strictly(name):
    case = CASES[name]
    shape, density = case["region"], case.get("density")
    region = Region.polygon(shape["polygon"]) if "polygon" in shape else SQUARE
    curve = CostCurve(Coverage(region, density and Gaussian(density["center"], density["scale"])))
    costs = [curve.cost(n) for n in range(1, 17)]
    assert costs == pytest.approx(case["costs"], rel=3e-3)
    assert np.all(np.diff(costs) < 0)


def test_the_papers_figure_4():
    curve = CostCurve(Coverage(Region.rectangle(-1.6, -1, 1.6, 1), Gaussian((0, 0), (0.8, 0.8))))
    plotted = [0.606, 0.430, 0.328, 0.140]
    assert [curve.cost(n) for n in (2, 3, 4, 10)] == pytest.approx(plotted, rel=0.015)


@pytest.mark.parametrize(("scale", "angle"), [(1e-3, 0.0), (1, 0.7), (250, 2.0)])
def test_moving_turning_and_scaling_change_the_cost_by_scale_to_the_fourth(scale, angle):
    centre = np.array([5000.0, -300.0])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    region = Region.polygon(centre + scale * SQUARE.rings()[0] @ turn)
    curve = CostCurve(Coverage(region, Gaussian(centre, (0.5 * scale, 0.3 * scale), angle)))
    for n in (1, 5, 11):
        assert curve.cost(n) / scale**4 == pytest.approx(
            CASES["gauss_0.5_0.3"]["costs"][n - 1], 2e-4
        )


def test_results_repeat_in_any_order():
    coverage = Coverage(SQUARE, Gaussian((0.3, 0), (0.5, 0.4)))
    up, down = CostCurve(coverage, seed=7), CostCurve(coverage, seed=7)
    rising = [up.best(n).positions.tolist() for n in (4, 5, 6)]
    assert [down.best(n).positions.tolist() for n in (6, 5, 4)] == rising[::-1]


def test_goals_keep_clear_of_a_hole_and_the_cost_is_theirs():
    hole = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]
    region = Region.polygon(SQUARE.rings()[0], [hole])
    coverage = Coverage(region, room=region.shrunk(0.1))
    for n in (1, 2, 3):
        best = CostCurve(coverage).best(n)
        assert region.contains(best.positions).all()
        assert (
            shapely.distance(region.geometry.boundary, shapely.points(best.positions)).min() >= 0.1
        )
        costs = reference_cells([region.geometry], coverage.density, best.positions)[2]
        assert best.cost == pytest.approx(costs.sum(), rel=1e-6)


def test_narrow_peaks_far_apart_share_the_robots():
    width = 0.005
    peaks = Mixture([(1, Gaussian((x, x), (width, width))) for x in (-0.8, 0.7)])
    each = CASES["gauss_0.3_0.3"]["costs"][2] * (width / 0.3) ** 4
    assert CostCurve(Coverage(SQUARE, peaks)).cost(6) == pytest.approx(2 * each, rel=3e-3)


def test_a_raster_reaches_the_costs_of_the_gaussian_that_it_samples():
    centres = np.linspace(-1, 1, 400, endpoint=False) + 1 / 400
    values = Gaussian((0, 0), (0.5, 0.5))(*np.meshgrid(centres, centres))
    curve = CostCurve(Coverage(SQUARE, Raster(values, (-1, -1), 2 / 400)))
    for n in (3, 9, 14):
        assert curve.cost(n) == pytest.approx(CASES["gauss_0.5_0.5"]["costs"][n - 1], rel=3e-3)
