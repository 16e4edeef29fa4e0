"""Rounds until nothing moves, for missions that can be asked directly."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import InputError
from ..parallel import run_side_by_side
from .decision import Decision, Rule, decide, questions
from .graph import Graph
from .quote import (
    Mission,
    ProbedQuote,
    Quote,
    Table,
    as_mission,
    known_values,
    sizes_around,
    upper_limit,
)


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
    spans = {team.name: _first_span(team, missions[team.name]) for team in teams}
    run_side_by_side(missions[team].groundwork(span) for team, span in spans.items())
    quotes = [_first_quote(team, missions[team.name], spans[team.name]) for team in teams]
    rounds: list[Decision] = []
    while True:
        while wanted := questions(quotes, graph, rule, missions):
            quotes = _ask(quotes, missions, wanted)
        decision = decide(quotes, graph, rule)
        quotes = [_resize(q, missions[q.team], decision.allocation[q.team]) for q in quotes]
        quotes = _ask(quotes, missions, {q.team: _missing_neighbours(q) for q in quotes})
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


def _first_span(team: Team, mission: Mission) -> range:
    if isinstance(mission, Table):
        return range((mission.capacity or 0) + 1)
    first, last = sizes_around(team.robots, team.min_robots, upper_limit(mission.capacity))
    return range(first, last + 1)


def _first_quote(team: Team, mission: Mission, span: range) -> Quote:
    first, last = span[0], span[-1]
    values = mission.values(first, last)
    return (ProbedQuote if mission.increasing else Quote)(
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


def _ask(
    quotes: Sequence[Quote], missions: Mapping[str, Mission], wanted: Mapping[str, Sequence[int]]
) -> list[Quote]:
    run_side_by_side(missions[team].groundwork(sizes) for team, sizes in wanted.items())
    return [
        _widen(quote, missions[quote.team], sizes) if (sizes := wanted.get(quote.team)) else quote
        for quote in quotes
    ]


def _widen(quote: Quote, mission: Mission, sizes: Sequence[int]) -> Quote:
    known = known_values(quote)
    for first, last in _runs(sizes):
        known.update(enumerate(mission.values(first, last), first))
    first, last = next(run for run in _runs(sorted(known)) if run[1] >= quote.last_size)
    values = [known.pop(size) for size in range(first, last + 1)]
    quote = replace(quote, first_size=first, values=values)
    return replace(quote, probes=known) if isinstance(quote, ProbedQuote) else quote


def _runs(sizes: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and last size of each unbroken run."""
    present = set(sizes)
    firsts = (size for size in sizes if size - 1 not in present)
    return zip(firsts, (size for size in sizes if size + 1 not in present), strict=True)


def _resize(quote: Quote, mission: Mission, robots: int) -> Quote:
    if robots == quote.robots:
        return quote
    return replace(quote, robots=robots, margin=mission.accuracy * abs(quote.value(robots)))


def _missing_neighbours(quote: Quote) -> list[int]:
    first, last = sizes_around(quote.robots, quote.min_robots, quote.max_robots)
    return [*range(first, quote.first_size), *range(quote.last_size + 1, last + 1)]
