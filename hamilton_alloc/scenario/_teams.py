"""Reads one team."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Point
from ..coverage import Region
from ..errors import InputError
from ..motion.kinds import Kinds
from ..motion.world import World
from . import _limits
from ._shapes import read_point
from ._site import Distance, Site, read_site
from ._yaml import Node
from .files import Files
from .model import Place, TeamSpec

TEAM_KEYS = (
    "name",
    "weight",
    "robots",
    "min_robots",
    "max_robots",
    "region",
    "density",
    "distance",
    "range",
    "empty_value",
    "values",
    "external",
    "location",
    "noise",
)


def read_team(
    name: str,
    node: Node,
    starts: int,
    outline: Region | None,
    spare: Point | None,
    kinds: Kinds,
    distance: Distance,
    files: Files,
) -> TeamSpec:
    """`outline` is the team's region as written. `spare` is a location, if it has no ground."""
    keys, context = node.mapping(TEAM_KEYS), f"team {name!r}: "
    world = kinds.worlds[kinds.smallest]
    is_external = "external" in keys and keys["external"].boolean()
    if is_external and "values" in keys:
        keys["values"].fail(f"{context}an external team's values come from its own node")
    covers = not is_external and "values" not in keys
    if covers and outline is None:
        node.fail(f"{context}it needs a 'region' to cover, a table of 'values' or 'external: true'")
    for key in ("density", "empty_value", "distance", "range"):
        if key in keys and not covers:
            keys[key].fail(f"{context}{key!r} applies only to a team that covers its region")

    spec: dict[str, Any] = {"location": spare}
    site = None
    if outline is not None:
        site = read_site(keys, outline, world, distance, context)
        spec = {"site": site, "location": site.room.middle}
        if covers:
            spec["coverage"] = site.read_coverage(keys.get("density"), files, context)
    if "location" in keys:
        spec["location"] = _read_location(
            keys["location"], site.room if site else None, world, context
        )
    if "values" in keys:
        spec["values"] = tuple(value.number() for value in keys["values"].items())
    if "empty_value" in keys:
        spec["empty_value"] = keys["empty_value"].number()
    if "noise" in keys:
        spec["noise"] = keys["noise"].not_negative()
    spec["places"] = _places(spec["location"], site, kinds)
    weight = keys["weight"].positive() if "weight" in keys else 1.0
    return TeamSpec(name, weight, *_read_limits(keys, starts, context), **spec)


def _places(location: Point, site: Site | None, kinds: Kinds) -> dict[str, Place]:
    """Return where each kind can be in a team. One that is too large to be there is left out."""
    places = {}
    for kind, world in kinds.worlds.items():
        if world.robot.radius == kinds.worlds[kinds.smallest].robot.radius:
            places[kind] = Place(location, site.room if site else None)
        elif site is not None:
            with suppress(InputError):
                room = world.room_in(site.region)
                parts = world.part_of(np.array([location, room.middle]))
                is_there = parts[0] == parts[1] and world.fits_at(np.array(location))
                places[kind] = Place(location if is_there else room.middle, room)
        elif world.fits_at(np.array(location)):
            places[kind] = Place(location, None)
    return places


def _read_location(node: Node, room: Region | None, world: World, context: str) -> Point:
    location = read_point(node)
    if world.free is not None and not world.free.contains(np.array(location)):
        node.fail(f"{context}the location is not in free space")
    if room is not None and len(set(world.part_of(np.array([location, room.middle])))) > 1:
        node.fail(f"{context}walls part the location from the region")
    return location


def _read_limits(keys: dict[str, Node], starts: int, context: str) -> tuple[int, int | None]:
    least = keys["min_robots"].whole(_limits.ROBOTS) if "min_robots" in keys else 1
    most = None
    if "max_robots" in keys and not keys["max_robots"].is_null:
        most = keys["max_robots"].whole(2**31 - 1)
        if most < least:
            keys["max_robots"].fail(f"{context}max_robots is {most}, below min_robots, {least}")
    if "values" in keys:
        capacity = len(keys["values"].items()) - 1
        if capacity < max(least, starts):
            keys["values"].fail(
                f"{context}'values' lists F(0), F(1), ... and must reach F({max(least, starts)}), "
                f"but has {capacity + 1} entries"
            )
        most = capacity if most is None else min(most, capacity)
    return least, most
