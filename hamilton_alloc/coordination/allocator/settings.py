"""What the allocator is told: the teams' terms, the graph, and changes to them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...allocation import Graph
from ...arrays import Floats, Point
from ...errors import InputError
from ...motion.kinds import Kinds
from ...motion.world import World

Edges = Sequence[tuple[str, str]] | None
"""None joins every pair of teams."""


@dataclass(frozen=True)
class Terms:
    min_robots: int = 1
    max_robots: int | None = None
    location: Point | None = None
    exchanges_robots: bool = False


@dataclass(frozen=True)
class Settings:
    """What may change during a run. `weights` lists every team that the allocator knows."""

    weights: Mapping[str, float]
    edges: Edges = None
    absent_teams: frozenset[str] = frozenset()
    absent_robots: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for team, weight in self.weights.items():
            if not 0 < weight < math.inf:
                raise InputError(
                    f"the weight of {team!r} must be positive and finite, not {weight}"
                )
        for a, b in self.edges or ():
            if a == b:
                raise InputError(f"an edge joins {a!r} to itself")
        named = [*self.absent_teams, *(team for edge in self.edges or () for team in edge)]
        for team in (team for team in named if team not in self.weights):
            raise InputError(f"there is no team called {team!r}")


@dataclass(frozen=True)
class Event:
    """A scheduled change. One that only replaces a density changes nothing here."""

    at: float
    weights: Mapping[str, float] = field(default_factory=dict)
    sets_edges: bool = False
    edges: Edges = None
    teams_present: Mapping[str, bool] = field(default_factory=dict)
    robots_present: Mapping[str, bool] = field(default_factory=dict)

    def applied_to(self, settings: Settings) -> Settings:
        def absent(before: frozenset[str], present: Mapping[str, bool]) -> frozenset[str]:
            return frozenset(name for name in {*before, *present} if not present.get(name, False))

        return replace(
            settings,
            weights={**settings.weights, **self.weights},
            edges=self.edges if self.sets_edges else settings.edges,
            absent_teams=absent(settings.absent_teams, self.teams_present),
            absent_robots=absent(settings.absent_robots, self.robots_present),
        )


@dataclass(frozen=True)
class Geography:
    """How far apart the teams are, and so what a transfer costs."""

    kinds: Kinds
    terms: Mapping[str, Terms]
    fixed_cost: float = 0.0
    cost_per_metre: float = 0.0

    @property
    def world(self) -> World:
        return self.kinds.worlds[self.kinds.smallest]

    def distance(self, a: str, b: str) -> float:
        """The driving distance: infinite if walls part the teams, 0 if one has no place."""
        index, table = self._distances
        return float(table[index[a], index[b]]) if a in index and b in index else 0.0

    def cost(self, a: str, b: str) -> float:
        return self.fixed_cost + self.cost_per_metre * self.distance(a, b)

    def graph(self, teams: Collection[str], edges: Edges) -> Graph:
        """Return the graph among `teams`, without the edges that no robot could drive."""
        if edges is None and np.isinf(self._distances[1]).any():
            edges = list(combinations(teams, 2))
        if edges is not None:
            edges = [
                (a, b)
                for a, b in edges
                if a in teams and b in teams and self.distance(a, b) < math.inf
            ]
        return Graph(
            edges, self.cost if self.fixed_cost or self.cost_per_metre else None, self.distance
        )

    @cached_property
    def _distances(self) -> tuple[dict[str, int], Floats]:
        placed = {team: terms.location for team, terms in self.terms.items() if terms.location}
        points = np.array(list(placed.values())).reshape(-1, 2)
        table = self.world.distances(points, points)
        return {team: i for i, team in enumerate(placed)}, np.minimum(table, table.T)
