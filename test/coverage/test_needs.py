"""Coverage with needs, against a plain grid and against coverage by identical robots."""

import numpy as np
import pytest
import shapely

from hamilton_alloc.coordination import CoverageMission, MixedCoverageMission
from hamilton_alloc.coverage import Coverage, Floor, Gaussian, MixedCoverage, Region, Uniform
from support.geodesics import VisibilityGraph

ABILITIES = {"scout": ["camera"], "tanker": ["camera", "water"], "pump": ["water"], "cart": []}
YARD = Region.polygon([(0, 0), (10, 0), (10, 4), (6, 7), (0, 7)], holes=[[(3, 2), (5, 2), (4, 4)]])


def needs(random):
    fire = Gaussian(tuple(random.uniform(1, 6, 2)), tuple(random.uniform(1, 3, 2)), random.random())
    return {"camera": Uniform(), "water": fire}


def mission_for(densities):
    problems = {need: Coverage(YARD, density) for need, density in densities.items()}
    return MixedCoverageMission(MixedCoverage(problems, ABILITIES))


def grid_cost(densities, stations, kinds, step=0.025):
    x, y = np.meshgrid(np.arange(step / 2, 10, step), np.arange(step / 2, 7, step))
    inside = YARD.contains(np.stack([x, y], axis=-1))
    x, y, total = x[inside], y[inside], 0.0
    for need, density in densities.items():
        able = [
            point for point, kind in zip(stations, kinds, strict=True) if need in ABILITIES[kind]
        ]
        squares = [(x - px) ** 2 + (y - py) ** 2 for px, py in able] or [10**2 + 7**2]
        total += (np.min(squares, axis=0) * density(x, y)).sum() * step**2
    return total


@pytest.mark.seeds(4, 60)
def test_the_value_is_the_grids_and_no_small_move_improves_it(seed):
    random = np.random.default_rng(seed)
    densities, counts = (
        needs(random),
        dict(zip(ABILITIES, random.integers(0, 4, 4).tolist(), strict=True)),
    )
    mission, kinds = mission_for(densities), [k for k, n in counts.items() for _ in range(n)]
    stations, cost = mission.stations(counts), -mission.value(counts)
    assert cost == pytest.approx(grid_cost(densities, stations, kinds), rel=5e-3)
    for _ in range(5):
        nudged = YARD.nearest(stations + random.normal(0, 0.05, stations.shape))
        assert mission.coverage.cells(nudged, kinds).cost >= cost * (1 - 1e-9)


@pytest.mark.seeds(1, 12)
def test_the_search_is_as_good_as_lloyds_law_from_many_starts(seed):
    random = np.random.default_rng(seed)
    mission, counts = mission_for(needs(random)), {"scout": 2, "tanker": 2, "pump": 1}
    kinds, best = ["scout", "scout", "tanker", "tanker", "pump"], np.inf
    for _ in range(15):
        points, before = YARD.nearest(random.uniform(0, [10, 7], (5, 2))), np.inf
        for _ in range(40):
            cells = mission.coverage.cells(points, kinds)
            assert cells.cost <= before * (1 + 1e-9)
            points, before = cells.goals, cells.cost
        best = min(best, before)
    assert -mission.value(counts) <= best * 1.003


def test_with_one_ability_that_all_have_it_is_plain_coverage():
    problem = Coverage(YARD, Gaussian((6, 3), (3, 2)))
    mixed = MixedCoverageMission(MixedCoverage({"camera": problem}, ABILITIES))
    for scouts, tankers in ((0, 0), (1, 0), (2, 3), (0, 7)):
        value = mixed.value({"scout": scouts, "tanker": tankers})
        assert value == pytest.approx(CoverageMission(problem).value(scouts + tankers), rel=1e-9)


def test_an_ability_that_nobody_has_costs_what_an_empty_team_would():
    densities = needs(np.random.default_rng(0))
    camera, water = (CoverageMission(Coverage(YARD, each)) for each in densities.values())
    value = mission_for(densities).value({"scout": 2, "tanker": 0})
    assert value == pytest.approx(camera.value(2) + water.value(0))


def test_each_kind_stands_in_its_own_room():
    corner = Region.rectangle(0, 0, 2, 2)
    rooms = {"scout": YARD, "tanker": corner}
    mission = MixedCoverageMission(
        MixedCoverage({"camera": Coverage(YARD)}, ABILITIES, rooms=rooms)
    )
    scout, tanker = mission.stations({"scout": 1, "tanker": 1})
    assert max(tanker) <= 2 + 1e-9 < max(scout)
    assert mission.limits == {"pump": 0, "cart": 0}


def test_travel_distance_is_each_robots_own():
    """The door in the wall lets a scout through. A tanker goes round the far end, or nowhere."""
    region = Region.rectangle(0, 0, 6, 2)
    walls = shapely.box(2.9, 0, 3.1, 0.85) | shapely.box(2.9, 1.15, 3.1, 4)
    x, y = np.meshgrid(np.arange(0.025, 6, 0.05), np.arange(0.025, 2, 0.05))
    for height, kinds in ((6, ["tanker"]), (6, ["tanker", "scout"]), (4, ["tanker"])):
        free = Region(shapely.box(0, 0, 6, height) - walls)
        floors = {"scout": Floor(free, 0.1), "tanker": Floor(free, 0.3)}
        covered, rooms = (
            Region(region.geometry - walls),
            dict.fromkeys(floors, Region.rectangle(0, 0, 2.5, 2)),
        )
        camera = Coverage(covered, floor=floors["scout"])
        mixed = MixedCoverage({"camera": camera}, ABILITIES, rooms=rooms, floors=floors)
        stations = np.array([[2.0, 1.0], [0.5, 0.3]])[: len(kinds)]

        points = np.column_stack([x.ravel(), y.ravel()])
        points = points[covered.contains(points)]
        shut = free.geometry - shapely.box(2.9, 0.8, 3.1, 1.2)
        ways = [
            VisibilityGraph(shut if kind == "tanker" else free.geometry).to(points)([station])[0]
            for kind, station in zip(kinds, stations, strict=True)
        ]
        squares = np.minimum(np.min(ways, axis=0) ** 2, camera.empty_cost / camera.mass)
        cells = mixed.cells(stations, kinds)
        assert cells.cost == pytest.approx(squares.sum() * 0.05**2, rel=0.01)
        assert mixed.cells(cells.goals, kinds).cost <= cells.cost
        (borders,) = mixed.borders(stations, kinds)
        assert len(borders) == 2 * (len(kinds) - 1)
        if (
            borders
        ):  # One is as far from both robots. The other is the door, where the tanker stops.
            between, door = sorted(borders, key=lambda line: line[:, 0].min())
            tanker = VisibilityGraph(shut).to(between)(stations[:1])
            scout = VisibilityGraph(free.geometry).to(between)(stations[1:])
            assert tanker == pytest.approx(scout, abs=0.06)
            assert shapely.box(2.8, 0.8, 3.1, 1.2).covers(shapely.LineString(door))
