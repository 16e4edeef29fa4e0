"""Gets robots past each other where neither keeping right, taking turns nor swapping will.

A robot claims right of way when it sees that another will not leave its lane, or when it makes no
headway. An older claim beats a newer one, so the oldest always gets through. One that gets nowhere
all the same lapses, and its robot backs off.

Every adapter works out the claims of all robots, and moves its own. If another's robots do
something else, the claim is made anew from where they then are.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np
import shapely

from ._claim import Claim
from ._crowd import Crowd
from ._encounters import Steps
from ._journeys import Journeys
from ._lanes import SHORT_OF, Lane
from ._reservations import Pair, Wait
from ._retreats import Retreats
from ._route import Route, lines_through
from ._shunting import Fork, Shunting, Yard


class Blockers(NamedTuple):
    """The robots that will not leave others' routes by driving on."""

    pairs: Collection[Pair]  # Each route's robot, and its blocker.
    urgent: Mapping[str, Sequence[str]]  # Those that must be moved now, nearest first.


# In robot radii: how near a robot must be to be asked to move, and to share a hold-up.
_ASKING_RANGE = 5
_HOLD_UP_RANGE = 10
# Seconds between plans for one robot, and limits that keep the control loop on time.
_RETRY_TIME = 1.0
_MOST_PLANS_PER_STEP = 2
_MOST_FORKS = 4


class RightOfWay:
    def __init__(self) -> None:
        self._claims: list[Claim] = []
        self._retreats = Retreats()
        self._next_try: dict[str, float] = {}
        self._deaf_until: dict[str, float] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._claims or self._retreats)

    def involved(self) -> set[str]:
        return {name for claim in self._claims for name in claim.members}

    def made_way_for(self) -> dict[str, str]:
        return {name: claim.claimant for claim in self._claims for name in claim.aside}

    def step(
        self, now: float, crowd: Crowd, journeys: Journeys, blockers: Blockers
    ) -> dict[str, Route]:
        """Return the routes that robots must follow in place of their own."""
        self._claims = [each for each in self._claims if self._goes_on(each, now, crowd, journeys)]
        stalled = journeys.stalled(now)
        if self._claims or blockers.urgent or stalled:
            plans = self._plan(now, crowd, journeys.routes, blockers, stalled)
            for _ in islice(plans, _MOST_PLANS_PER_STEP):
                pass
        aside = {name: route for claim in self._claims for name, route in claim.aside.items()}
        return self._retreats.step(now, crowd, journeys) | aside

    def waits(self, now: float, crowd: Crowd, routes: Mapping[str, Route]) -> dict[str, Wait]:
        """Return how far robots may go on these routes, before a lane that is needed earlier."""
        if not self._claims or not routes:
            return {}
        names, rows = crowd.lineup.names, crowd.lineup.rows
        ranks = {rows[name]: rank for rank, c in enumerate(self._claims) for name in c.members}
        lanes = [lane for claim in self._claims for lane in claim.lanes(crowd)]
        owners, lines = np.array([lane.row for lane in lanes]), np.array([e.line for e in lanes])
        turns = np.full(len(names), len(lanes))
        np.minimum.at(turns, owners, np.arange(len(lanes)))

        ways = lines_through([route.points for route in routes.values()])
        steps = Steps.along(crowd, np.array([rows[name] for name in routes]), ways)
        points, widths = shapely.points(steps.point), SHORT_OF * crowd.widths
        step, lane = shapely.STRtree(lines).query(
            points, "dwithin", widths[steps.row] + widths[owners].max()
        )
        row = steps.row[step]
        is_near = shapely.distance(points[step], lines[lane]) < widths[row] + widths[owners[lane]]
        found = np.flatnonzero(is_near & (lane < turns[row]))[::-1]
        pairs = zip(row[found].tolist(), lane[found].tolist(), strict=True)
        firsts = dict(zip(pairs, step[found].tolist(), strict=True))  # The nearest is written last.

        waits: dict[str, Wait] = {}
        for (robot, index), first in sorted(firsts.items(), key=lambda item: -item[1]):
            holder, way = lanes[index].row, float(steps.distance[first])
            is_outsider = ranks.get(robot) != ranks[holder]
            if is_outsider and way == 0 and lines[index].project(points[first]) > 0:
                continue  # It is on the lane already, and had better drive on.
            radius = crowd.lineup.models.radius[robot]
            waits[names[robot]] = Wait(names[holder], max(way - radius, 0.0))
            if is_outsider and robot in ranks and way <= 2 * radius:
                self._claims[ranks[robot]].advanced_at = now  # Its turn has not come.
        return waits

    def _goes_on(self, claim: Claim, now: float, crowd: Crowd, journeys: Journeys) -> bool:
        routes, lineup = journeys.routes, crowd.lineup
        if routes.get(claim.claimant) is not claim.route or not claim.members <= routes.keys():
            return False
        claim.follow(now, crowd, routes)
        is_under_way = claim.fork is not None or journeys.is_under_way[lineup.rows[claim.claimant]]
        if claim.is_passed or not is_under_way or not claim.is_followed:
            return False
        patience = max(map(lineup.patience_of, claim.members))
        if now - claim.advanced_at < 2 * patience:
            return True
        self._next_try[claim.claimant] = now + 1.5 * patience
        if claim.moves and not crowd.drives(claim.moves[0].robot):
            self._deaf_until[claim.moves[0].robot] = now + 4 * patience
        if crowd.drives(claim.claimant):
            self._retreats.note_failure(claim.claimant, now, crowd, claim.route)
        return False

    def _plan(
        self,
        now: float,
        crowd: Crowd,
        routes: Mapping[str, Route],
        blockers: Blockers,
        stalled: Sequence[str],
    ) -> Iterator[None]:
        """Mend the claims that new robots have got in the way of, then grant new ones.

        It pauses after each plan.
        """
        for claim in list(self._claims):
            if claim not in self._claims or now < claim.planned_at + _RETRY_TIME:
                continue
            claim.planned_at = now
            yard = self._yard(
                now, crowd, routes, blockers, self._claims[: self._claims.index(claim)]
            )
            name = claim.claimant
            asked = _to_ask(
                yard, name, [*blockers.urgent.get(name, ()), *claim.members], name in stalled
            )
            if set(asked) <= dict(claim.moves).keys() and not _has_intruders(yard, claim):
                continue
            fork = claim.fork
            if fork is not None and name not in claim.aside:
                fork = Fork(claim.route.position, fork.rival)
            plan = _planned(yard, name, asked, fork)
            if plan is not None and not plan.has_failed:
                claim.take(plan)
                self._drop_rivals_of(claim)
            yield

        turn = sorted(stalled, key=lambda name: (self._next_try.get(name, -math.inf), name))
        for name in dict.fromkeys([*blockers.urgent, *turn]):
            busy = self.involved()
            if name in busy or name in self._retreats or now < self._next_try.get(name, -math.inf):
                continue
            reach, here = _HOLD_UP_RANGE * routes[name].world.robot.radius, routes[name].position
            is_stalled = name in stalled
            is_stalled &= all(math.dist(here, routes[b].position) > reach for b in busy)
            if not is_stalled and (name not in blockers.urgent or blockers.urgent[name][0] in busy):
                continue
            yard = self._yard(now, crowd, routes, blockers, self._claims)
            asked = _to_ask(yard, name, blockers.urgent.get(name, ()), is_stalled)
            if not asked and not is_stalled:
                continue
            plan = _best_plan(yard, name, asked, blockers)
            if plan.moves or (is_stalled and not (plan.blocked_by and self._claims)):
                self._claims.append(Claim(now, plan, routes[plan.claimant]))
            else:
                self._next_try[name] = now + _RETRY_TIME
            yield

    def _yard(
        self,
        now: float,
        crowd: Crowd,
        routes: Mapping[str, Route],
        blockers: Blockers,
        older: Sequence[Claim],
    ) -> Yard:
        busy = {name for claim in older for name in claim.members}
        busy |= {name for name, until in self._deaf_until.items() if now < until}
        is_movable = np.zeros(len(crowd.centres), dtype=bool)
        is_movable[[crowd.lineup.rows[name] for name in routes.keys() - busy]] = True
        return Yard(
            crowd,
            routes,
            blockers.pairs,
            is_movable,
            [e for claim in older for e in claim.lanes(crowd)],
        )

    def _drop_rivals_of(self, claim: Claim) -> None:
        members = claim.members
        self._claims = [c for c in self._claims if c is claim or members.isdisjoint(c.members)]


def _to_ask(yard: Yard, name: str, blockers: Sequence[str], is_stalled: bool) -> list[str]:
    """Return the robots that must leave a robot's way, up to the first that cannot be moved."""
    crowd, row = yard.crowd, yard.crowd.lineup.rows[name]
    rows, along = Lane(row, yard.routes[name].line()).occupants(crowd, crowd.centres)
    is_near = is_stalled & (along < _ASKING_RANGE * (crowd.radii[rows] + crowd.radii[row]) / 2)
    reached = takewhile(lambda i: yard.is_movable[rows[i]] or is_near[i], range(len(rows)))
    names = {crowd.lineup.names[rows[i]]: is_near[i] for i in reached if yard.is_movable[rows[i]]}
    return [other for other, is_close in names.items() if is_close or other in blockers]


def _has_intruders(yard: Yard, claim: Claim) -> bool:
    crowd = yard.crowd
    members = [crowd.lineup.rows[name] for name in claim.members]
    occupants = (lane.occupants(crowd, crowd.centres)[0] for lane in claim.lanes(crowd)[:-1])
    return any(yard.is_movable[np.setdiff1d(rows, members)].any() for rows in occupants)


def _planned(yard: Yard, name: str, asked: Sequence[str], fork: Fork | None) -> Shunting | None:
    plan = Shunting(yard, name)
    if fork is not None and not plan.change_places(fork):
        return None
    plan.clear(asked)
    return plan


def _best_plan(yard: Yard, name: str, asked: Sequence[str], blockers: Blockers) -> Shunting:
    """A robot pushes its rival aside, or is pushed by it, or else they change places at a fork."""
    plans = [own := Shunting(yard, name)]
    own.clear(asked)
    if not asked or asked[0] not in blockers.urgent.get(name, ()):
        return own
    rival = asked[0]
    theirs = _to_ask(yard, rival, blockers.urgent.get(rival, ()), False)
    if theirs[:1] == [name]:
        plans.append(Shunting(yard, rival))
        plans[-1].clear(theirs)
    if all(plan.blocked_by for plan in plans):
        for one, other, others in ((name, rival, asked), (rival, name, theirs)):
            for fork in islice(Shunting(yard, one).forks(other), _MOST_FORKS):
                if plan := _planned(yard, one, others, fork):
                    plans.append(plan)
                    if not plan.blocked_by:
                        break
    return min(plans, key=lambda plan: (plan.has_failed, plan.blocked_by, plan.cost, plan.claimant))
