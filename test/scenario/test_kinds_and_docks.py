"""How kinds, needs, tables by kind and docks are read, and how mistakes in them are named."""

import pytest

from hamilton_alloc.scenario import load_scenario

GOOD = """\
robot: {max_speed: 0.5, battery_topic: "{robot}/battery"}
kinds:
  scout: {radius: 0.1, abilities: [camera], model: holonomic}
  tanker: {radius: 0.25, max_speed: 0.3, abilities: [camera, water], command_topic: "{robot}/go"}
world: {bounds: [0, 0, 10, 5]}
teams:
  - name: ridge
    robots: {scout: 2, tanker: 1}
    region: {rectangle: [0, 0, 5, 5]}
    needs: {camera: {type: uniform}, water: {type: uniform}}
  - name: depot
    robots: [{name: ada, kind: scout, pose: [8, 1]}]
    location: [8, 3]
    values: {kinds: [scout, tanker], table: [[0, 4], [3, 9], [5, 12]]}
docks: [{name: one, pose: [6, 1, 0]}]
charging: {reserve: 0.2}
events: [{at: 5, team: ridge, needs: {water: {type: gaussian, center: [1, 1], scale: 1}}}]
simulation: {battery_life: {scout: 100}}
"""
ADA = "{name: ada, kind: scout, pose: [8, 1]}"


def test_a_kind_takes_its_defaults_from_robot_and_names_its_robots(write):
    scenario = load_scenario(write(GOOD))
    assert list(scenario.robots) == ["scout_1", "scout_2", "tanker_1", "ada"]
    assert scenario.models.max_speed.tolist() == [0.5, 0.5, 0.3, 0.5]
    assert scenario.models.is_holonomic.tolist() == [True, True, False, True]
    tanker = scenario.robots["tanker_1"].interface.of("tanker_1")
    assert (tanker.command_topic, tanker.battery_topic) == ("tanker_1/go", "tanker_1/battery")


def test_an_event_replaces_only_the_needs_that_it_names(write):
    (_, before), (_, after) = load_scenario(write(GOOD)).teams["ridge"].density_history(0, [])
    assert after.by_name["camera"] == before.by_name["camera"]
    assert after.by_name["water"] != before.by_name["water"]


def test_plan_gives_each_teams_mix_and_a_station_for_each_robot(cli, write):
    result = cli("plan", write(GOOD), "--json").json
    for team, mix in result["allocation_by_kind"].items():
        assert sum(mix.values()) == result["allocation"][team] == len(result["stations"][team])
        assert {kind: result["station_kinds"][team].count(kind) for kind in mix} == mix
    assert cli("curve", write(GOOD), "--json").json["costs_by_need"]["ridge"]["water"][3] == (
        pytest.approx(4 * 2.5**4 / 6, rel=1e-4)
    )


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("radius: 0.1,", "raduis: 0.1,", 3, "did you mean 'radius'?"),
        ("[camera], model", "camera, model", 3, "must be a list"),
        ("{scout: 2, tanker: 1}", "3", 8, "must count each kind, as in {scout: 3, tanker: 0}"),
        ("{scout: 2, tanker: 1}", "{scouts: 2}", 8, "did you mean 'scout'?"),
        ("[0, 0, 5, 5]", "[0, 0, 5, 0.4]", 8, "no room for a tanker, whose radius is 0.25 m"),
        ("water: {type: uniform}", "watr: {type: uniform}", 10, "did you mean 'water'?"),
        ("    needs: {cam", "    density: {type: uniform}\n    needs: {cam", 10, "no 'density'"),
        (ADA, "ada", 12, "needs a 'kind': one of scout, tanker"),
        ("kind: scout", "kind: scot", 12, "unknown kind 'scot'; did you mean 'scout'?"),
        (ADA, ADA + ", {name: b, kind: tanker, pose: [8.3, 1]}", 12, "radii are 0.1 and 0.25 m"),
        ("[3, 9]", "[3]", 14, "has 1 entries for tanker, but the first has 2"),
        ("[3, 9]", "3", 14, "must be a list"),
        ("[3, 9]", "[3, x]", 14, "must be a number"),
        ("[[0, 4], [3, 9], [5, 12]]", "[[0, 4]]", 14, "starts with 1 of the kind 'scout'"),
        ("[scout, tanker], table", "[scout, scout], table", 14, "a kind twice"),
        ("[6, 1, 0]", "[6, 0.2, 0]", 15, "a tanker cannot stand there"),
        ("[6, 1, 0]}", "[6, 1, 0]}, {name: two, pose: [6.3, 1]}", 15, "must be 0.625 m apart"),
        ("[6, 1, 0]}", "[6, 1, 0], kinds: []}", 15, "at least one kind"),
        ("reserve: 0.2", "reserve: 20", 16, "from 0 to 1, not 20"),
        ("reserve: 0.2", "reserve: 0.9", 16, "robots only charge"),
        ("needs: {water: {type: g", "needs: {fire: {type: g", 17, "unknown key 'fire'"),
        (
            "needs: {water: {type: gaussian, center: [1, 1], scale: 1}}",
            "density: {type: uniform}",
            17,
            "its events change its 'needs'",
        ),
        ("{scout: 100}", "{scout: 0}", 18, "positive"),
        ("{robot}/battery", "battery", 8, "would share the topic 'battery'"),
    ],
)
def test_a_mistake_is_named_with_its_line(cli, write, old, new, line, cause):
    assert GOOD.count(old) == 1
    result = cli("check", write(GOOD.replace(old, new)))
    assert result.code == 2 and f"scenario.yaml:{line}: " in result.err and cause in result.err
