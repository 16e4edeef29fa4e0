"""Checks that need the whole scenario."""

from collections.abc import Mapping

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..allocation import Quote
from ..allocation.graph import Market
from ._yaml import Node
from .model import Scenario


def check_limits(scenario: Scenario, places: Mapping[str, Node]) -> None:
    """Check that each connected group of teams has enough robots, and not too many."""
    quotes = [Quote(team, 1, robots, 0, [0]) for team, robots in scenario.starting_sizes.items()]
    for part in Market.of(quotes, scenario.starting_graph).parts():
        sizes, absent = scenario.starting_sizes, scenario.settings.absent_teams
        teams = [scenario.teams[quote.team] for quote in part.quotes if quote.team not in absent]
        robots, least = part.sizes.sum(), sum(team.min_robots for team in teams)
        most = sum(np.inf if team.max_robots is None else team.max_robots for team in teams)
        who = "the teams"
        if len(part.quotes) < len(quotes):
            who += f" that can trade with each other ({', '.join(t.name for t in teams[:8])})"
        for team in teams:
            keys = places[team.name].mapping(None)
            if robots < least and sizes[team.name] < team.min_robots:
                keys.get("min_robots", keys["robots"]).fail(
                    f"team {team.name!r}: the minimums cannot be met: min_robots adds up to "
                    f"{least}, but {who} have {robots} robots"
                )
            if robots > most and team.max_robots is not None and sizes[team.name] > team.max_robots:
                keys.get("max_robots", keys["robots"]).fail(
                    f"team {team.name!r}: the maximums cannot be met: max_robots adds up to "
                    f"{most}, but {who} have {robots} robots"
                )


def check_poses(scenario: Scenario, places: Mapping[str, Node]) -> None:
    """Check that robots with a given pose touch nothing and can reach their team."""
    world, radius = scenario.world, scenario.world.robot.radius
    posed = [(robot, robot.pose[:2]) for robot in scenario.robots.values() if robot.pose]
    if not posed:
        return
    points = np.array([point for _, point in posed])
    distances, neighbours = KDTree(points).query(points, 2)
    walls = world.free and world.free.geometry.boundary
    for index, (robot, point) in enumerate(posed):
        place = places[robot.name]
        if distances[index, 1] < 2 * radius * (1 - 1e-9):
            other = posed[next(i for i in neighbours[index] if i != index)][0]
            place.fail(
                f"robots {robot.name!r} and {other.name!r} overlap: the radius is {radius:g} m"
            )
        if world.free is None:
            continue
        if (
            not world.free.contains(points[index])
            or shapely.distance(walls, shapely.Point(point)) < radius
        ):
            place.fail(f"robot {robot.name!r} starts in or against an obstacle")
        if len(set(world.part_of(np.array([point, scenario.teams[robot.team].location])))) > 1:
            place.fail(f"robot {robot.name!r} cannot reach team {robot.team!r}: walls part them")
