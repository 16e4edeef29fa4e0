"""Reads one team."""

from typing import Any

import numpy as np

from ..arrays import Point
from ..coverage import Coverage, Region
from ..motion.world import World
from . import _limits
from ._shapes import read_density, read_point
from ._yaml import Node
from .files import Files
from .model import TeamSpec

TEAM_KEYS = (
    "name",
    "weight",
    "robots",
    "min_robots",
    "max_robots",
    "region",
    "density",
    "empty_value",
    "values",
    "external",
    "location",
    "noise",
)


def read_team(
    name: str, node: Node, outline: Region | None, spare: Point | None, world: World, files: Files
) -> TeamSpec:
    """`outline` is the team's region as written. `spare` is a location, if it has no ground."""
    keys, context = node.mapping(TEAM_KEYS), f"team {name!r}: "
    is_external = "external" in keys and keys["external"].boolean()
    if is_external and "values" in keys:
        keys["values"].fail(f"{context}an external team's values come from its own node")
    covers = not is_external and "values" not in keys
    if covers and outline is None:
        node.fail(f"{context}it needs a 'region' to cover, a table of 'values' or 'external: true'")
    for key in ("density", "empty_value"):
        if key in keys and not covers:
            keys[key].fail(f"{context}{key!r} applies only to a team that covers its region")

    spec: dict[str, Any] = {"location": spare}
    if outline is not None:
        with keys["region"].blamed(context):
            region = _free_part(outline, world, keys["region"], context)
            room = world.room_in(region)
        spec = {"region": region, "room": room, "location": room.middle}
        if covers:
            spec["coverage"] = read_coverage(
                keys.get("density"), outline, region, room, files, context
            )
    if "location" in keys:
        spec["location"] = _read_location(keys["location"], spec.get("room"), world, context)
    if "values" in keys:
        spec["values"] = tuple(value.number() for value in keys["values"].items())
    if "empty_value" in keys:
        spec["empty_value"] = keys["empty_value"].number()
    if "noise" in keys:
        spec["noise"] = keys["noise"].not_negative()
    weight = keys["weight"].positive() if "weight" in keys else 1.0
    return TeamSpec(name, weight, *_read_limits(keys, context), **spec)


def read_coverage(
    density: Node | None, outline: Region, region: Region, room: Region, files: Files, context: str
) -> Coverage:
    if density is None:
        return Coverage(region, room=room)
    with density.blamed(context):
        return Coverage(region, read_density(density, outline, files, context), room=room)


def _free_part(outline: Region, world: World, node: Node, context: str) -> Region:
    if world.free is None:
        return outline
    free = outline.geometry.intersection(world.free.geometry)
    if free.area == 0:
        node.fail(f"{context}the region is fully blocked: none of it is free space")
    return Region(free)


def _read_location(node: Node, room: Region | None, world: World, context: str) -> Point:
    location = read_point(node)
    if world.free is not None and not world.free.contains(np.array(location)):
        node.fail(f"{context}the location is not in free space")
    if room is not None and len(set(world.part_of(np.array([location, room.middle])))) > 1:
        node.fail(f"{context}walls part the location from the region")
    return location


def _read_limits(keys: dict[str, Node], context: str) -> tuple[int, int | None]:
    least = keys["min_robots"].whole(_limits.ROBOTS) if "min_robots" in keys else 1
    most = None
    if "max_robots" in keys and not keys["max_robots"].is_null:
        most = keys["max_robots"].whole(2**31 - 1)
        if most < least:
            keys["max_robots"].fail(f"{context}max_robots is {most}, below min_robots, {least}")
    if "values" in keys:
        capacity, robots = len(keys["values"].items()) - 1, keys["robots"]
        starts = (
            len(robots.items())
            if isinstance(robots.content, list)
            else robots.whole(_limits.ROBOTS)
        )
        if capacity < max(least, starts):
            keys["values"].fail(
                f"{context}'values' lists F(0), F(1), ... and must reach F({max(least, starts)}), "
                f"but has {capacity + 1} entries"
            )
        most = capacity if most is None else min(most, capacity)
    return least, most
