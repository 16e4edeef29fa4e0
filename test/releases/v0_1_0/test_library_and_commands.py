import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
YARD = HERE / "scenarios/yard.yaml"
DECIDED = {
    *("allocation", "initial_objective", "objective", "converged", "rounds"),
    *("proven_optimal", "gap", "warnings"),
}
DRIVEN = DECIDED | {
    *("measured_objective", "min_separation", "sim_time", "time_to_settle"),
    *("distance_driven", "robots_conserved", "known_gap"),
}
TABLES = {
    "poses": "time,robot,team,state,x,y,yaw",
    "sizes": "time,team,robots",
    "objective": "time,measured_objective",
    "robots": "robot,distance",
    "rounds": "time,round,transfers,objective_before,objective_after,gap",
    "trades": "time,round,donor,recipient,robots,relatedness,benefit,cost,transfer_cost,reason",
    "transfers": "time,round,robot,from,to",
    "curves": "time,round,team,weight,robots,value",
}


def assert_decided(result, keys):
    assert keys <= result.keys()
    assert (result["allocation"], result["converged"]) == ({"west": 2, "east": 2}, True)
    assert result["objective"] == pytest.approx(-5 / 24, rel=1e-3)
    (held,) = result["rounds"]
    assert {"transfers", "objective", "explanations"} <= held.keys()
    assert [(each["from"], each["to"]) for each in held["transfers"]] == [("west", "east")]


def test_the_program_that_uses_the_whole_library(tmp_path):
    pytest.importorskip("rosbags")
    command = [sys.executable, HERE / "programs/library.py", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout == "done\n", result.stderr


def test_check_plan_and_curve(cli):
    checked = cli("check", YARD, "--json").json
    assert (checked["valid"], checked["robots"], checked["warnings"]) == (True, 4, [])
    keys = {"ros_name", "mission", "weight", "robots", "min_robots", "max_robots", "area"}
    assert keys <= checked["teams"]["west"].keys()
    assert_decided(cli("plan", YARD, "--rule", "paper", "--seed", 1, "--json").json, DECIDED)
    costs = cli("curve", YARD, "--max-robots", 2, "--seed", 1, "--json").json["costs"]
    assert costs["west"] == pytest.approx([1 / 6, 5 / 48], rel=1e-3)


def test_simulate(cli, tmp_path):
    pytest.importorskip("rosbags")
    flags = "--rule", "optimal", "--seed", 1, "--timeout", 200, "--out", "out", "--record", "bag"
    result = cli("simulate", YARD, *flags, "--json").json
    assert_decided(result, DRIVEN | {"picture"})
    assert Path(result["picture"]).parent == tmp_path / "out"
    assert (tmp_path / "bag/metadata.yaml").exists()


def test_exit_codes(cli):
    assert cli("--version").code == 0
    assert cli("simulate", YARD, "--timeout", 1).code == 1
    assert cli("plan", "no_such_scenario").code == 2


def test_the_bag_is_reported_whole(cli, tmp_path):
    pytest.importorskip("rosbags")
    flags = "--namespace", "site", "--out", "out", "--gif", "--json"
    result = cli("report", HERE / "bag", *flags).json
    assert_decided(result, DRIVEN | {"page", "cut_short"})
    assert (result["cut_short"], result["robots_conserved"]) == (False, True)
    figures = "measured_objective", "min_separation", "distance_driven", "time_to_settle"
    recorded = [-0.208341050, 0.453850261, 3.215497640, 7.8]
    assert [result[key] for key in figures] == pytest.approx(recorded)
    pictures = [
        f"{n}.{kind}" for n in ("overview", "timeline", "curves") for kind in ("png", "pdf")
    ]
    assert all((tmp_path / "out" / name).exists() for name in ("report.html", "run.gif", *pictures))
    for name, header in TABLES.items():
        assert (tmp_path / f"out/{name}.csv").read_text("utf-8-sig").startswith(header)


def test_the_bag_replays(cli):
    pytest.importorskip("rosbags")
    result = cli("replay", HERE / "bag", "--namespace", "site", "--json").json
    assert_decided(result, DECIDED | {"matches", "too_short"})
    assert result["matches"]
    other = cli("replay", HERE / "bag", "--rule", "paper", "--weight", "east=0.1", "--json").json
    assert other["allocation"] == {"west": 3, "east": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "allocation", "objective"),
    [
        ("paper_densities", [6, 4, 4, 2], -0.110551),
        ("paper_weights", [1, 3, 4, 8], -1.474218),
        ("relay", [6, 4, 4, 2], -0.110551),
        ("floor_plan", [4, 5, 2, 2], -42.23948),
        ("emergency", [4, 4, 4], -1.803220),
    ],
)
def test_the_scenarios_keep_their_meaning(cli, name, allocation, objective):
    result = json.loads(cli("plan", HERE / f"scenarios/{name}.yaml", "--json").out)
    assert list(result["allocation"].values()) == allocation
    assert result["objective"] == pytest.approx(objective, rel=1e-3)


@pytest.mark.parametrize("path", sorted(HERE.glob("msg/*.msg")), ids=lambda path: path.stem)
def test_a_message_keeps_its_definition(path):
    def definition(file):
        lines = (line.partition("#")[0].split() for line in file.read_text().splitlines())
        return [words for words in lines if words]

    assert definition(HERE.parents[2] / "msg" / path.name) == definition(path)
