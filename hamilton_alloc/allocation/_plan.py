"""Rounds until nothing moves, for missions that can be asked directly."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import InputError
from .decision import Decision, Rule, decide, requests
from .graph import Graph
from .quote import Mission, Quote, Table, as_mission, sizes_around, upper_limit


@dataclass(frozen=True)
class Team:
    """A team as it starts. `mission` is a `Mission`, or a list F(0), F(1), ..."""

    name: str
    robots: int
    mission: Mission | Sequence[float]
    weight: float = 1.0
    min_robots: int = 1
    max_robots: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.robots, Integral) or self.robots < 0:
            raise InputError(f"team {self.name!r}: robots must be a whole number, zero or more")


@dataclass(frozen=True)
class Plan:
    """The outcome of `plan`. `rounds` holds the rounds that moved a robot."""

    allocation: dict[str, int]
    initial_objective: float
    objective: float
    rounds: Sequence[Decision]
    gap: float
    quotes: Sequence[Quote]  # The teams at the end, with as much of each curve as was needed.

    @property
    def proven_optimal(self) -> bool:
        return self.gap == 0

    @property
    def converged(self) -> bool:
        """Whether every team ended within its limits."""
        return all(q.min_robots <= q.robots <= q.most for q in self.quotes)


def plan(teams: Sequence[Team], graph: Graph | None = None, rule: Rule = "optimal") -> Plan:
    """Trade until no round moves a robot."""
    graph = graph or Graph()
    missions = {team.name: as_mission(team.mission) for team in teams}
    _check_names(teams, graph)
    quotes = [_first_quote(team, missions[team.name]) for team in teams]
    rounds: list[Decision] = []
    while True:
        while wanted := requests(quotes, graph, rule, missions):
            quotes = [
                _widen(q, missions[q.team], *wanted[q.team]) if q.team in wanted else q
                for q in quotes
            ]
        decision = decide(quotes, graph, rule)
        quotes = [_resize(q, missions[q.team], decision.allocation[q.team]) for q in quotes]
        if decision.trades:
            rounds.append(decision)
        if decision.proven_optimal or not decision.trades:
            initial = (rounds[0] if rounds else decision).objective_before
            return Plan(
                decision.allocation, initial, decision.objective, rounds, decision.gap, quotes
            )


def _check_names(teams: Sequence[Team], graph: Graph) -> None:
    names = Counter(team.name for team in teams)
    if not names:
        raise InputError("there are no teams")
    for name in (name for name, count in names.items() if count > 1):
        raise InputError(f"there are two teams called {name!r}")
    for name in (name for edge in graph.edges or () for name in edge if name not in names):
        raise InputError(f"an edge names the unknown team {name!r}")


def _first_quote(team: Team, mission: Mission) -> Quote:
    first, last = sizes_around(team.robots, team.min_robots, upper_limit(mission.capacity))
    if isinstance(mission, Table):
        first, last = 0, mission.capacity or 0
    values = mission.values(first, last)
    return Quote(
        team.name,
        team.weight,
        team.robots,
        first,
        values,
        team.min_robots,
        upper_limit(team.max_robots, mission.capacity),
        mission.accuracy * abs(values[min(team.robots, last) - first]),
        mission.increasing,
        mission.ceiling,
    )


def _widen(quote: Quote, mission: Mission, first: int, last: int) -> Quote:
    below = mission.values(first, quote.first_size - 1) if first < quote.first_size else ()
    above = mission.values(quote.last_size + 1, last)
    values = [*below, *quote.values, *above]
    return replace(quote, first_size=quote.first_size - len(below), values=values)


def _resize(quote: Quote, mission: Mission, robots: int) -> Quote:
    if robots == quote.robots:
        return quote
    margin = mission.accuracy * abs(quote.value(robots))
    resized = replace(quote, robots=robots, margin=margin)
    first, last = sizes_around(robots, quote.min_robots, quote.max_robots)
    is_known = quote.first_size <= first and last <= quote.last_size
    return resized if is_known else _widen(resized, mission, first, last)
