"""Taking turns in narrow places.

Where two routes share narrow ground, the robot that is nearer to it holds it. The other stops
short of the holder's route, and follows as that is used up. So a lane keeps its direction until
it is empty, and robots merge one by one at a door.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ._route import Route


class Wait(NamedTuple):
    holder: str
    allowance: float  # How far the robot may still go.


def waits(
    routes: Mapping[str, Route], touches: Mapping[tuple[str, str], float], near: float
) -> dict[str, Wait]:
    """Return whom each robot must let go first. Allowances under `near` are as good as a stop."""
    yielded = {
        (robot, holder): max(way - near, 0.0)
        for (robot, holder), way in touches.items()
        if _yields(routes, robot, holder, way, touches.get((holder, robot), math.inf))
    }
    for pair in _circular([pair for pair, allowance in yielded.items() if allowance <= near]):
        del yielded[pair]
    nearest_last = sorted(yielded.items(), key=lambda item: -item[1])
    return {robot: Wait(holder, allowance) for (robot, holder), allowance in nearest_last}


def _yields(routes: Mapping[str, Route], robot: str, other: str, own: float, theirs: float) -> bool:
    if own != theirs:
        return own > theirs
    mine, others = _heading(routes[robot]), _heading(routes[other])
    if (mine * others.conjugate()).real > 0:  # Going the same way, the one behind yields.
        ahead = complex(*routes[other].position) - complex(*routes[robot].position)
        return (ahead * (mine + others).conjugate()).real > 0
    # Once both are in each other's way, waiting helps neither.
    return own > 0 and robot > other


def _heading(route: Route) -> complex:
    leg = complex(*route.aim) - complex(*route.position)
    return leg / abs(leg) if leg else leg


def _circular(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return the waits to drop, so that one robot of each circle of waiting robots goes on."""
    if len(pairs) < 3:
        return []
    names, ends = np.unique(pairs, return_inverse=True)
    robot, holder = ends.reshape(-1, 2).T
    graph = csr_matrix((np.ones(len(pairs)), (robot, holder)), shape=(len(names), len(names)))
    circle = connected_components(graph, connection="strong")[1]
    first = np.unique(circle, return_index=True)[1]
    is_dropped = (circle[robot] == circle[holder]) & (robot == first[circle[robot]])
    return [pairs[i] for i in np.flatnonzero(is_dropped)]
