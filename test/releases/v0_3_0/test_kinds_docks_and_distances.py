from pathlib import Path

import numpy as np
import pytest

from hamilton_alloc.allocation import Graph, MixedMission, MixedTable, Table, Team, plan
from hamilton_alloc.analysis import simulate
from hamilton_alloc.coordination import MixedCoverageMission, PlacedMixedMission
from hamilton_alloc.coverage import CostCurve, Coverage, Floor, MixedCoverage, Region
from hamilton_alloc.scenario import load_scenario
from hamilton_alloc.sim import Stepper

HERE = Path(__file__).parent
ROOMS = HERE / "rooms.yaml"
OPTIMUM = {"fire": {"scout": 1, "tanker": 1}, "depot": {"scout": 0, "tanker": 1}}


def fields(path):
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    return [line for line in lines if line]


def test_its_messages_are_unchanged():
    released = sorted((HERE / "msg").glob("*.msg"))
    assert len(released) == 11
    for path in released:
        assert fields(HERE.parents[2] / "msg" / path.name) == fields(path)


def test_its_scenario_is_planned(cli):
    result = cli("plan", ROOMS, "--json").json
    assert result["allocation_by_kind"] == OPTIMUM
    assert result["rounds"][0]["transfers"] == [{"from": "depot", "to": "fire", "kind": "tanker"}]
    assert (result["station_kinds"]["depot"], len(result["stations"]["fire"])) == (["tanker"], 2)
    costs = cli("curve", ROOMS, "--max-robots", 1, "--json").json["costs_by_need"]
    assert costs["fire"]["camera"] == pytest.approx([13.4], rel=0.01)


def test_its_bag_is_reported_whole_and_replays(cli):
    pytest.importorskip("rosbags")
    report = cli("report", HERE / "bag", "--json").json
    assert report["allocation_by_kind"] == OPTIMUM and not report["cut_short"]
    assert (report["batteries"]["dockings"], report["batteries"]["ran_flat"]) == (1, [])
    assert report["batteries"]["lowest_charge"] > 0.15 and report["min_gap"] > 0
    assert cli("replay", HERE / "bag", "--json").json["matches"]


def test_travel_distance_and_range():
    hall, closet = Region.rectangle(0, 0, 2, 2), Region.rectangle(3, 0, 4, 1)
    both = Region(hall.geometry | closet.geometry)
    problem = Coverage(both, room=both.shrunk(0.1), floor=Floor(both, 0.1))
    assert CostCurve(problem).cost(1) == pytest.approx(8 / 3, rel=0.01)
    assert problem.unreachable.area == pytest.approx(1, rel=0.01)
    assert np.vstack(problem.borders([[0.5, 1], [1.5, 1]]))[:, 0] == pytest.approx(1)
    assert CostCurve(Coverage(hall, range=1)).cost(1) == pytest.approx(4 - np.pi / 2, rel=0.01)


def test_missions_for_kinds():
    class Douse(MixedMission):
        def __init__(self):
            self.limits, self.increasing, self.ceiling = {"tanker": 2}, True, 20.0
            self.bounds = [(["scout"], Table([0, 10, 20]))]

        def value(self, robots):
            return 10 * min(robots["scout"], robots["tanker"])

    depot = MixedTable(["scout", "tanker"], [[0, 4, 5], [3, 9, 10]])
    teams = [Team("fire", {"scout": 2}, Douse()), Team("depot", {"tanker": 2}, depot)]
    result = plan(teams)
    assert result.allocation_by_kind["fire"] == {"scout": 1, "tanker": 1}
    assert {trade.kind for trade in result.rounds[0].trades} == {"scout", "tanker"}
    held = plan(teams, Graph(by_kind={"tanker": Graph([])}))
    assert held.allocation_by_kind["fire"]["tanker"] == 0

    square = Coverage(Region.rectangle(0, 0, 1, 1))
    needs = MixedCoverage({"camera": square, "water": square}, {"tanker": ["camera", "water"]})
    assert MixedCoverageMission(needs).value({"tanker": 1}) == pytest.approx(-1 / 3)


def test_a_run_of_a_given_duration_with_a_placed_mission():
    class Depot(PlacedMixedMission):
        def value(self, robots):
            return 30.0 * min(robots["tanker"], 1) - 100 * robots["scout"]

        def stations(self, robots):
            return np.array([[4.5, 0.5 + n] for n in range(sum(robots.values()))]).reshape(-1, 2)

    run = simulate(load_scenario(ROOMS), missions={"depot": Depot()}, duration=10)
    assert run.times[-1] >= 9.8
    assert np.linalg.norm(run.poses[-1, :, :2] - [4.5, 0.5], axis=1).min() < 0.05


def test_batteries_in_a_loop_of_ones_own():
    stepper = Stepper(load_scenario(ROOMS))
    poses, time = stepper.starting_poses, 0.0
    while not stepper.docked and time < 60:
        stepper.observe_battery("scout_1", 18)
        forward, left, turn_rate = stepper.step(time, poses).T
        move = (forward + 1j * left) * np.exp(1j * poses[:, 2])
        poses += 0.1 * np.column_stack([move.real, move.imag, turn_rate])
        time += 0.1
    assert stepper.docked == {"scout_1": "hall"}
