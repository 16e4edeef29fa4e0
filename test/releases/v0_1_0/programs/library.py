"""Uses every name and argument of the Python library, as release 0.1.0 documents them."""

import math
import sys
from pathlib import Path

import numpy as np
import shapely

from hamilton_alloc.allocation import (
    Bid,
    Decision,
    Graph,
    Mission,
    Plan,
    Quote,
    Reason,
    Rule,
    Table,
    Team,
    Trade,
    bids,
    decide,
    plan,
)
from hamilton_alloc.analysis import Checks, Recording, read_bag, simulate
from hamilton_alloc.coordination import CoverageMission, PlacedMission
from hamilton_alloc.coverage import (
    Cells,
    CostCurve,
    Coverage,
    Density,
    Function,
    Gaussian,
    Mixture,
    Raster,
    Region,
    Tessellation,
    Uniform,
)
from hamilton_alloc.errors import InputError, RunError
from hamilton_alloc.ros import run_team
from hamilton_alloc.scenario import Scenario, bundled_scenarios, load_scenario

YARD = Path(__file__).parents[1] / "scenarios/yard.yaml"


def near(value, expected, tolerance=1e-3):
    return np.allclose(value, expected, rtol=tolerance, atol=tolerance)


class Search(Mission):
    capacity, increasing, ceiling, accuracy = 9, True, 1.0, 1e-9

    def value(self, robots):
        return 1 - 0.7**robots


class Row(PlacedMission):
    def value(self, robots):
        return 10.0 * robots

    def stations(self, robots):
        return np.array([[1.6 + 0.3 * place, 0.5] for place in range(robots)]).reshape(-1, 2)


def use_regions():
    square = Region.rectangle(xmin=0, ymin=0, xmax=2, ymax=2)
    hole = [(1, 1), (2, 1), (1, 2)]
    ring = Region.polygon(outline=[(0, 0), (4, 0), (4, 4), (0, 4)], holes=[hole])
    assert (square.area, square.bounds, ring.area) == (4, (0, 0, 2, 2), 15.5)
    assert Region(geometry=shapely.box(0, 0, 2, 2)).geometry.equals(square.geometry)
    assert 0.9 < square.shrunk(clearance=0.5).area <= 1


def use_coverage():
    square = Region.rectangle(0, 0, 1, 1)
    masses = [
        (Uniform(), 1),
        (Gaussian(center=(0.5, 0.5), scale=(0.1, 0.05), angle=0.3), math.pi * 0.005),
        (Mixture(components=[(2, Uniform()), (1, Uniform())]), 3),
        (Raster(values=[[1, 3]], origin=(0, 0), resolution=(0.5, 1), angle=0), 2),
        (Function(function=lambda x, y: x * y), 0.25),
    ]
    for density, mass in masses:
        assert isinstance(density, Density) and density(np.array(0.5), np.array(0.5)) > 0
        assert near(Coverage(square, density).cells([[0.5, 0.5]]).masses, mass)

    problem = Coverage(region=square, density=Uniform(), room=Region.rectangle(0, 0, 0.4, 1))
    cells = problem.cells(positions=[[0.5, 0.5]])
    assert isinstance(cells, Cells) and near([cells.costs[0], cells.cost], 1 / 6)
    assert near(cells.centroids, 0.5) and near(cells.goals, [[0.4, 0.5]])
    assert near(Coverage(square).lloyd(positions=[[0, 0]], steps=9, tolerance=1e-6), 0.5)

    curve = CostCurve(coverage=Coverage(square), seed=1)
    best = curve.best(robots=4)
    assert isinstance(best, Tessellation) and best.positions.shape == (4, 2)
    assert near([best.cost, curve.cost(robots=4)], 1 / 24)

    mission = CoverageMission(coverage=Coverage(square), seed=1, empty_value=-3)
    assert isinstance(mission, PlacedMission) and near(mission.stations(robots=1), 0.5)
    assert near(mission.values(first=0, last=1), [-3, -1 / 6])


def use_planning():
    teams = [
        Team(name="search", robots=1, mission=Search(), weight=10, min_robots=1, max_robots=4),
        Team("sort", 4, Table(values=[0, 5, 7, 8, 8.5])),
        Team("idle", 1, [0, 1]),
    ]
    graph = Graph(edges=[("search", "sort")], cost=lambda a, b: 0.01, distance=lambda a, b: 1)
    assert Rule.__args__[:2] == ("optimal", "paper")
    for rule in ("optimal", "paper"):
        result = plan(teams=teams, graph=graph, rule=rule)
        assert isinstance(result, Plan) and result.converged
        assert result.allocation == {"search": 3, "sort": 2, "idle": 1}
        assert near([result.initial_objective, result.objective], [12.5, 14.57])
        assert result.proven_optimal == (result.gap == 0) and len(result.quotes) == 3
        assert result.rounds[0].trades[0].explain().startswith("sort gives")


def use_one_round():
    limits = {"min_robots": 0, "max_robots": 2, "margin": 0, "increasing": True, "ceiling": 9}
    quotes = [
        Quote(team="a", weight=1, robots=2, first_size=0, values=[0, 3, 4], **limits),
        Quote("b", 2, 0, 0, [0, 1, 1.2], 0, 2),
    ]
    decision = decide(quotes=quotes, graph=Graph(), rule="optimal")
    assert isinstance(decision, Decision) and decision.allocation == {"a": 1, "b": 1}
    assert (decision.objective_before, decision.objective, decision.gap) == (4, 5, 0)
    (trade,) = decision.trades
    assert isinstance(trade, Trade) and decision.proven_optimal
    assert (list(trade.path), trade.robots, trade.reason) == (["a", "b"], 1, Reason.GAIN)
    assert (trade.relatedness, trade.benefit, trade.cost, trade.transfer_cost) == (2, 1, 1, 0)
    assert (Reason.GAIN, Reason.JOINT, Reason.LIMITS) == (0, 1, 2)
    (bid,) = bids(quotes=quotes, graph=Graph())
    assert isinstance(bid, Bid) and bid.passes and bid.selected
    assert (bid.donor, bid.recipient) == ("a", "b")
    assert (bid.relatedness, bid.benefit, bid.cost, bid.value) == (2, 1, 1, 1)


def use_scenarios():
    bundled = {"emergency", "floor_plan", "paper_densities", "paper_weights", "relay"}
    assert bundled <= set(bundled_scenarios())
    scenario = load_scenario(source=YARD, seed=4)
    assert isinstance(scenario, Scenario) and (scenario.name, scenario.seed) == ("yard", 4)
    assert near(scenario.mission(team="west").value(1), -1 / 6)
    result = scenario.plan(rule="paper", missions={"east": [0, 1, 2, 3]})
    assert result.allocation == {"west": 1, "east": 3}


def use_runs(folder):
    bag, missions = Path(folder, "bag"), {"east": Row()}
    run = simulate(
        scenario=load_scenario(YARD), rule="optimal", missions=missions, timeout=200, record=bag
    )
    for each in (run, read_bag(bag=bag, namespace="/")):
        frames, checks = len(each.times), each.checks
        assert isinstance(each, Recording) and isinstance(checks, Checks)
        assert each.poses.shape == (frames, 4, 3) and each.distances.shape == (4,)
        assert each.owners.shape == each.states.shape == (frames, 4)
        assert list(each.sizes[-1]) == [1, 3] and each.allocation == {"west": 1, "east": 3}
        assert (list(each.teams), len(each.robots)) == (["west", "east"], 4)
        assert near(each.measured_objective[-1], 30 - 1 / 6)
        assert checks.robots_conserved and checks.min_separation >= 0.1
        assert checks.distance_driven > 0 and checks.time_to_settle > 0
        assert checks.known_gap == 0 and checks.gap >= 0
        held = each.rounds[0]
        assert (held.number, held.rule, len(held.reassignments)) == (1, "optimal", 2)
        assert held.stamp > 0 and held.roster_epoch > 0 and held.proven_optimal == (held.gap == 0)
        assert held.quotes and held.links and held.bids and held.trades
        assert held.objective_after > held.objective_before


def use_errors():
    assert issubclass(InputError, ValueError) and issubclass(RunError, RuntimeError)
    try:
        Region.rectangle(0, 0, 0, 0)
    except InputError:
        return
    raise AssertionError("an empty rectangle was accepted")


if __name__ == "__main__":
    assert callable(run_team)  # search_mission.py runs it.
    for use in (use_regions, use_coverage, use_planning, use_one_round, use_scenarios, use_errors):
        use()
    use_runs(sys.argv[1])
    print("done")
