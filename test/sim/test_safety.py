"""Whole runs in which transfers cross, squeeze through a door, or thread a real warehouse map."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from hamilton_alloc.scenario import load_scenario
from support.maps import nav2_map
from support.scenarios import Run

pytestmark = pytest.mark.slow


def swapping_teams(places, robots):
    """The first two teams give their robots to the last two, and must cross to do so."""
    names = [f"t{k}" for k in range(4)]
    gains = [0.1, 0.1, 1, 1]
    teams = [
        {
            "name": name,
            "robots": robots if gain < 1 else 1,
            "region": {"rectangle": place},
            "values": [gain * n for n in range(robots + 1)],
        }
        for name, gain, place in zip(names, gains, places, strict=True)
    ]
    return {"teams": teams, "edges": [["t0", "t2"], ["t1", "t3"]]}


def crossing():
    places = [[-2, -0.5, -1, 0.5], [-0.5, -2, 0.5, -1], [1, -0.5, 2, 0.5], [-0.5, 1, 0.5, 2]]
    return swapping_teams(places, 7) | {"robot": {"radius": 0.06, "max_speed": 0.4}}


def doorway():
    places = [[-2, 0.1, -0.6, 1], [0.6, 0.1, 2, 1], [0.6, -1, 2, -0.1], [-2, -1, -0.6, -0.1]]
    wall = [{"rectangle": [-0.1, -2, 0.1, -0.1]}, {"rectangle": [-0.1, 0.1, 0.1, 2]}]
    world = {"obstacles": wall, "bounds": [-2.2, -1.2, 2.2, 1.2]}
    return swapping_teams(places, 5) | {"robot": {"radius": 0.06, "max_speed": 0.4}, "world": world}


def depot():
    places = [[-6, 0, 4, 7], [13, 0, 22, 7], [8, -7, 22, 0], [-6, -7, 4, 0]]
    content = swapping_teams(places, 5)
    for team, weight in zip(content["teams"], [1, 1, 30, 30], strict=True):
        del team["values"]
        team["weight"] = weight
    world = {"map": str(nav2_map("depot"))}
    return content | {"robot": {"radius": 0.2, "max_speed": 0.8}, "world": world}


@pytest.mark.seeds(2, 34)
@pytest.mark.parametrize("make", [crossing, doorway, depot])
def test_nothing_is_touched_and_the_run_settles(make, seed, write):
    content = make() | {"seed": seed}
    content["robot"]["model"] = ["unicycle", "holonomic"][seed % 2]
    run = Run(load_scenario(write(content)))
    track = []
    run.until(lambda: track.append(run.bodies.poses[:, :2].copy()) or run.seen.settled_at, 600)

    assert len(run.moves) >= 6
    radius, free = content["robot"]["radius"], run.scenario.world.free
    assert min(pdist(positions).min() for positions in track) >= 2 * radius
    if free is not None:
        paths = shapely.multilinestrings(np.swapaxes(track, 0, 1))
        assert free.geometry.covers(paths)
        assert free.geometry.boundary.distance(paths) >= radius


@pytest.mark.seeds(1, 20)
@pytest.mark.parametrize("make", [crossing, doorway])
def test_robots_of_different_adapters_get_past_each_other(make, seed):
    run = Run(make() | {"seed": seed}, adapters=2)
    closest = []
    run.until(
        lambda: closest.append(pdist(run.bodies.poses[:, :2]).min()) or run.seen.settled_at, 900
    )
    assert min(closest) >= 0.12


@pytest.mark.seeds(4, 60)
def test_robots_that_fall_silent_on_the_move_are_not_hit(seed):
    random, closest = np.random.default_rng(seed), []
    run = Run(crossing() | {"seed": seed})
    for _ in range(250):
        if run.time > 4 and random.random() < 0.1:
            run.muted ^= {random.choice(list(run.scenario.robots))}
        run.step()
        closest.append(pdist(run.bodies.poses[:, :2]).min())
    assert min(closest) >= 0.12


@pytest.mark.seeds(3, 30)
def test_robots_do_not_collide_when_the_network_parts_their_adapters(seed):
    run, closest = Run(crossing() | {"seed": seed}, adapters=2), []
    run.until(lambda: run.moves)
    run.wait(1 + seed % 3)
    run.cut_off({"adapter_1", "team_t3"})
    for _ in range(150):
        run.step()
        closest.append(pdist(run.bodies.poses[:, :2]).min())
    assert min(closest) >= 0.12
