"""Resolves deadlocks that keeping right cannot, such as two robots in one doorway.

A robot that makes no headway claims right of way. Robots in its path step aside and wait
until it has passed, and so do robots in their paths. An older claim beats a newer one.
A claim that gets nowhere lapses, so that another robot has its turn, and its robot backs off.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..arrays import Point, as_points
from ..ground.region import Region
from ._retreats import Retreats
from ._route import Route, advance
from .fixed_robots import FixedRobots
from .world import World

# In robot radii: how near a robot must be to be asked to move, and to share a hold-up.
_ASKING_RANGE = 5
_HOLD_UP_RANGE = 10


@dataclass
class _Aside:
    route: Route
    until_remaining: float  # Wait until the claimant has only this far left to go.


@dataclass
class _Claim:
    claimant: str
    route: Route
    since: float
    aside: dict[str, _Aside] = field(default_factory=dict)


class RightOfWay:
    def __init__(self, world: World) -> None:
        robot = world.robot
        self._world = world
        self._claims: list[_Claim] = []
        self._lapsed_at: dict[str, float] = {}
        self.patience = 1 + math.pi / robot.max_turn_rate + 2 * robot.radius / robot.max_speed
        """How long a robot may make no headway before it counts as blocked."""
        self._retreats = Retreats(world, self.patience)

    def step(
        self, now: float, routes: dict[str, Route], under_way: set[str], fixed: FixedRobots
    ) -> dict[str, Route]:
        """Return the routes that robots must follow in place of their own."""
        self._claims = [
            claim for claim in self._claims if self._goes_on(claim, now, routes, under_way)
        ]
        self._grant_claims(now, routes, under_way)
        for claim in list(self._claims):
            if claim in self._claims:
                self._clear_the_way(claim, now, routes, fixed)
        aside = {name: each.route for claim in self._claims for name, each in claim.aside.items()}
        return self._retreats.step(now, routes, under_way) | aside

    def involved(self) -> set[str]:
        return {name for claim in self._claims for name in (claim.claimant, *claim.aside)}

    def _goes_on(
        self, claim: _Claim, now: float, routes: dict[str, Route], under_way: set[str]
    ) -> bool:
        if claim.claimant not in under_way or routes[claim.claimant] is not claim.route:
            return False
        remaining = claim.route.remaining
        for name, aside in list(claim.aside.items()):
            if name not in routes or remaining < aside.until_remaining:
                del claim.aside[name]
                continue
            advance([(aside.route, routes[name].position)], now, self._world.robot.radius / 2)
            routes[name].restart_clock(now)
        if not claim.aside and claim.route.advanced_at > claim.since + self.patience:
            return False
        members = [claim.route, *(aside.route for aside in claim.aside.values())]
        if now - max(claim.since, *(route.advanced_at for route in members)) < 2 * self.patience:
            return True
        self._lapsed_at[claim.claimant] = now
        self._retreats.note_failure(claim.claimant, now, routes)
        return False

    def _grant_claims(self, now: float, routes: dict[str, Route], under_way: set[str]) -> None:
        blocked = [name for name in under_way if now - routes[name].advanced_at > self.patience]
        lapsed = {name: self._lapsed_at.get(name, -math.inf) for name in blocked}
        reach = _HOLD_UP_RANGE * self._world.robot.radius
        for name in sorted(blocked, key=lambda name: (lapsed[name], name)):
            if now - lapsed[name] < 1.5 * self.patience or name in self._retreats:
                continue
            busy = self.involved()
            if all(math.dist(routes[name].position, routes[b].position) > reach for b in busy):
                self._claims.append(_Claim(name, routes[name], now))

    def _clear_the_way(
        self, claim: _Claim, now: float, routes: dict[str, Route], fixed: FixedRobots
    ) -> None:
        robot, rank = self._world.robot, self._claims.index(claim)
        exempt = {name for c in self._claims[: rank + 1] for name in (c.claimant, *c.aside)}
        for mover in [claim.route, *(aside.route for aside in claim.aside.values())]:
            if mover.remaining < robot.radius / 2 and mover is not claim.route:
                continue
            for name, route in routes.items():
                if (
                    name not in exempt
                    and math.dist(route.position, mover.position) < _ASKING_RANGE * robot.radius
                    and self._is_in_the_way(route.position, mover)
                    and (aside := self._step_aside(name, mover, claim, now, routes, fixed))
                ):
                    self._claims = [other for other in self._claims if other.claimant != name]
                    for other in self._claims:
                        other.aside.pop(name, None)
                    claim.aside[name] = aside
                    return  # One search per step keeps the control loop on time.

    def _is_in_the_way(self, position: Point, mover: Route) -> bool:
        line, point = mover.line(), shapely.Point(position)
        return line.distance(point) < 2 * self._world.robot.guard and line.project(point) > 0

    def _step_aside(
        self,
        name: str,
        mover: Route,
        claim: _Claim,
        now: float,
        routes: dict[str, Route],
        fixed: FixedRobots,
    ) -> _Aside | None:
        """Find the nearest spot off the claim's paths that does not lie beyond the mover."""
        robot, position = self._world.robot, routes[name].position
        path = claim.route.line()
        spots = [aside.route.goal for aside in claim.aside.values()]
        spots += [
            route.position for n, route in routes.items() if n != name and n not in claim.aside
        ]
        taken = shapely.union_all([path, mover.line(), shapely.multipoints(spots)])
        taken = taken.buffer(2.2 * robot.clearance, quad_segs=3)
        behind = shapely.multipoints([mover.position, claim.route.position])
        keep_out = behind.buffer(2 * robot.guard).union(fixed.keep_out)
        for area in self._world.surroundings(np.array([position]), keep_out):
            spare = area.geometry.difference(taken)
            if spare.area > 0:
                spot = as_points(Region(spare).nearest(np.array([position])))[0]
                passed = max(path.project(shapely.points([spot, position]))) + 3 * robot.radius
                route = Route(self._world.roadmap_of(area), position, spot, now)
                return _Aside(route, path.length - passed)
        return None
