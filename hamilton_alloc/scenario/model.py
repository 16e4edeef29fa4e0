"""A checked scenario, and the configuration that each part of the system takes from it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..allocation import Graph, Mission, Plan, Rule, Table, Team, plan
from ..allocation.quote import as_mission
from ..arrays import Floats, Point
from ..coordination.allocator.machine import AllocatorConfig
from ..coordination.allocator.settings import Event, Geography, Settings, Terms
from ..coordination.fleet.machine import FleetConfig
from ..coordination.fleet.tracking.frame import Listing
from ..coordination.machine import Timeouts
from ..coordination.team.machine import TeamConfig
from ..coordination.team.missions import CoverageMission, Parked, PlacedMission
from ..coverage import Coverage, Density, Region
from ..errors import InputError
from ..motion.kinds import Kinds, Models
from ..motion.world import World
from ..spelling import suggestion
from ._layout import StartingGrid, parking_spots
from ._robots import RobotSpec
from ._site import Site
from .flaws import Flaws

Missions = Mapping[str, Mission | Sequence[float]]


class Place(NamedTuple):
    """Where robots of one kind are in a team."""

    location: Point
    room: Region | None


@dataclass(frozen=True)
class TeamSpec:
    """A team has a `coverage` problem, a table of `values`, or neither if it is external."""

    name: str
    weight: float
    min_robots: int
    max_robots: int | None
    location: Point
    places: Mapping[str, Place]  # For each kind that fits there.
    site: Site | None = None
    coverage: Coverage | None = None
    values: Sequence[float] | None = None
    empty_value: float | None = None
    noise: float = 0.0
    changes: Sequence[tuple[float, Coverage]] = ()

    @property
    def region(self) -> Region | None:
        return self.site.region if self.site else None

    @property
    def room(self) -> Region | None:
        return self.site.room if self.site else None

    @property
    def is_external(self) -> bool:
        return self.coverage is None and self.values is None

    def density_history(
        self, started: float, received: Iterable[tuple[float, Density]]
    ) -> list[tuple[float, Density]]:
        """Merge the scheduled densities of a run with those `received`, in order of time."""
        if self.coverage is None:
            return []
        scheduled = [(started + at, coverage.density) for at, coverage in self.changes]
        history = [(-math.inf, self.coverage.density), *scheduled, *received]
        return sorted(history, key=lambda entry: entry[0])


@dataclass(frozen=True)
class Scenario:
    """What `load_scenario` returns. Its public parts are `name`, `seed`, `plan` and `mission`."""

    name: str
    seed: int
    teams: Mapping[str, TeamSpec]
    robots: Mapping[str, RobotSpec]
    kinds: Kinds
    settings: Settings
    events: Sequence[Event]
    transfer_cost: tuple[float, float]  # Fixed, and per metre.
    timeouts: Timeouts
    waits_for_unseen: bool
    flaws: Flaws
    text: str
    files: Mapping[str, bytes]

    @property
    def world(self) -> World:
        """The world as the smallest robots find it."""
        return self.kinds.worlds[self.kinds.smallest]

    @property
    def models(self) -> Models:
        return self.kinds.models(self.robots)

    def mission(self, team: str) -> Mission:
        """Return a team's mission as the run starts."""
        spec = self._spec(team)
        if spec.coverage is not None:
            return self._covering(spec, spec.coverage)
        if spec.values is None:
            raise InputError(
                f"{self.name}: team {team!r} is external, so only its own node knows its values"
            )
        return Table(spec.values)

    def plan(self, rule: Rule = "optimal", missions: Missions | None = None) -> Plan:
        """Allocate the robots as the run starts. `missions` replaces those of some teams."""
        teams, given = [], self.replacements(missions)
        for name, robots in self.starting_sizes.items():
            spec = self.teams[name]
            if name in self.settings.absent_teams:
                teams.append(Team(name, robots, [0.0], spec.weight, 0, 0))
            else:
                mission = given.get(name) or self.mission(name)
                teams.append(
                    Team(name, robots, mission, spec.weight, spec.min_robots, spec.max_robots)
                )
        return plan(teams, self.starting_graph, rule)

    @property
    def notes(self) -> list[str]:
        """What a reader of any result should know."""
        parts = self.world.part_of(np.array([team.location for team in self.teams.values()]))
        parted = (
            "walls part some teams from others, so they cannot trade; are the doors wide enough?"
        )
        return [parted] * (len(set(parts)) > 1)

    def replacements(self, missions: Missions | None) -> dict[str, Mission]:
        return {self._spec(team).name: as_mission(each) for team, each in (missions or {}).items()}

    def _covering(self, spec: TeamSpec, coverage: Coverage) -> CoverageMission:
        return CoverageMission(coverage, seed=self.seed, empty_value=spec.empty_value, cache=True)

    def _spec(self, team: str) -> TeamSpec:
        if team not in self.teams:
            raise InputError(f"{self.name}: unknown team {team!r}{suggestion(team, self.teams)}")
        return self.teams[team]

    @cached_property
    def geography(self) -> Geography:
        terms = {
            t.name: Terms(t.min_robots, t.max_robots, t.location, not t.is_external)
            for t in self.teams.values()
        }
        return Geography(self.kinds, terms, *self.transfer_cost)

    @cached_property
    def team_corners(self) -> Floats:
        """Points whose bounding box holds every team's region, or else its location."""
        shapes = [t.region.bounds if t.region else t.location for t in self.teams.values()]
        return np.concatenate(shapes).reshape(-1, 2)

    @cached_property
    def starting_sizes(self) -> dict[str, int]:
        sizes = dict.fromkeys(self.teams, 0)
        for robot in self.robots.values():
            sizes[robot.team] += robot.name not in self.settings.absent_robots
        return sizes

    @cached_property
    def starting_graph(self) -> Graph:
        idle = {team for team in self.settings.absent_teams if not self.starting_sizes[team]}
        present = dict.fromkeys(team for team in self.teams if team not in idle)
        edges = self.settings.edges
        if edges is None and idle:
            edges = [(a, b) for a in present for b in present if a < b]
        return self.geography.graph(present, edges)

    @cached_property
    def starting_poses(self) -> Floats:
        """One (x, y, yaw) row for each robot. Those without a pose are scattered by the seed."""
        random = np.random.default_rng(self.seed)
        poses = {name: robot.pose for name, robot in self.robots.items() if robot.pose}
        grid = StartingGrid(self.kinds, (pose[:2] for pose in poses.values()), random)
        unplaced: dict[tuple[str, str], list[str]] = {}
        for robot in (robot for robot in self.robots.values() if robot.pose is None):
            unplaced.setdefault((robot.team, robot.kind), []).append(robot.name)
        for (team, kind), names in unplaced.items():
            points = grid.place(team, kind, len(names), *self.teams[team].places[kind])
            for name, (x, y) in zip(names, points, strict=True):
                poses[name] = x, y, random.uniform(-np.pi, np.pi)
        return np.array([poses[name] for name in self.robots]).reshape(-1, 3)

    def allocator_config(self, rule: Rule) -> AllocatorConfig:
        owners = {robot.name: robot.team for robot in self.robots.values()}
        return AllocatorConfig(
            owners, self.settings, self.geography, self.timeouts, self.events, rule
        )

    def fleet_config(self, robots: Mapping[str, Listing]) -> FleetConfig:
        withdrawn = self.settings.absent_robots
        return FleetConfig(
            robots, list(self.robots), self.kinds, self.timeouts, self.waits_for_unseen, withdrawn
        )

    def team_config(self, team: str, mission: Mission | None = None) -> TeamConfig:
        spec = self.teams[team]
        changes = [
            (at, self._covering(spec, coverage))
            for at, coverage in (spec.changes if mission is None else ())
        ]
        mission = mission or self.mission(team)
        if not isinstance(mission, PlacedMission):
            mission = Parked(mission, partial(parking_spots, self.world, spec.location))
        return TeamConfig(
            team,
            mission,
            spec.min_robots,
            self.world,
            self.timeouts,
            changes,
            spec.noise,
            self.seed,
        )
