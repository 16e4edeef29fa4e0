"""Decides a recorded run's rounds again, as they were or with another rule or other weights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..allocation import Decision, Graph, Quote, Rule, decide
from ..allocation.decision import requests
from ..allocation.graph import Market
from ..allocation.optimum import reachable_sizes
from ..coordination.messages import Estimate, Round


@dataclass(frozen=True)
class Replay:
    decisions: Sequence[Decision]
    quotes: Sequence[Sequence[Quote]]  # What each was made on.
    mismatches: Sequence[int]  # Indices of the recorded rounds that were decided otherwise.
    too_short: Mapping[str, tuple[int, int]]  # Teams, and the sizes that they did quote.


def graph_of(recorded: Round) -> Graph:
    links = {frozenset((link.first, link.second)): link for link in recorded.links}
    has_costs = any(link.cost for link in recorded.links)
    return Graph(
        [(link.first, link.second) for link in recorded.links],
        (lambda a, b: links[frozenset((a, b))].cost) if has_costs else None,
        lambda a, b: links[frozenset((a, b))].distance,
    )


def widened(quote: Quote, curves: Sequence[Estimate]) -> Quote:
    """Extend a quote by what the team said later about the same mission."""
    for curve in curves if quote.max_robots != 0 else ():  # A team that is gone has no curve.
        start = quote.first_size - curve.first_size
        overlap = curve.values[start : start + len(quote.values)]
        if curve.team == quote.team and start >= 0 and list(overlap) == list(quote.values):
            quote = replace(quote, first_size=curve.first_size, values=curve.values)
    return quote


def verify(rounds: Sequence[Round]) -> Replay:
    """Hold every round again on the estimates that it was held on."""
    decisions = [decide(each.quotes, graph_of(each), rule_of(each)) for each in rounds]
    mismatches = [i for i, pair in enumerate(zip(rounds, decisions, strict=True)) if _differ(*pair)]
    return Replay(decisions, [each.quotes for each in rounds], mismatches, {})


def what_if(
    rounds: Sequence[Round], curves: Sequence[Estimate], rule: Rule, weights: Mapping[str, float]
) -> Replay:
    """Trade to the end on each set of estimates, carrying on from the allocation reached."""
    decisions: list[Decision] = []
    made_on: list[Sequence[Quote]] = []
    mismatches: list[int] = []
    too_short: dict[str, tuple[int, int]] = {}
    for index, recorded in enumerate(rounds):
        graph = graph_of(recorded)
        quotes = [
            replace(widened(quote, curves), weight=weights.get(quote.team, quote.weight))
            for quote in recorded.quotes
        ]
        if _differ(recorded, decide(quotes, graph, rule)):
            mismatches.append(index)
        # Where robots or teams came or went, only the record says who had how many.
        if decisions and _can_take(quotes, decisions[-1].allocation):
            quotes = _resized(quotes, decisions[-1].allocation)
        while True:
            too_short |= _too_short(quotes, graph, rule)
            decisions.append(decide(quotes, graph, rule))
            made_on.append(quotes)
            quotes = _resized(quotes, decisions[-1].allocation)
            if not decisions[-1].trades:
                break
    return Replay(decisions, made_on, mismatches, too_short)


def rule_of(recorded: Round) -> Rule:
    return "paper" if recorded.rule == "paper" else "optimal"


def _differ(recorded: Round, decision: Decision) -> bool:
    before, now = (
        sorted((list(trade.path), trade.robots) for trade in each.trades)
        for each in (recorded, decision)
    )
    return before != now


def _can_take(quotes: Sequence[Quote], sizes: Mapping[str, int]) -> bool:
    return (
        {quote.team for quote in quotes} == sizes.keys()
        and sum(quote.robots for quote in quotes) == sum(sizes.values())
        and all(q.first_size <= sizes[q.team] <= q.last_size for q in quotes)
    )


def _resized(quotes: Sequence[Quote], sizes: Mapping[str, int]) -> list[Quote]:
    return [replace(quote, robots=sizes[quote.team]) for quote in quotes]


def _too_short(quotes: Sequence[Quote], graph: Graph, rule: Rule) -> dict[str, tuple[int, int]]:
    """Return the teams that a live allocator would have needed more values from."""
    wanted = set(requests(quotes, graph, rule, {quote.team for quote in quotes}))
    for part in Market.of(quotes, graph).parts() if rule == "paper" else ():
        for q, (first, last) in zip(part.quotes, reachable_sizes(part), strict=True):
            if max(q.robots - 1, first) < q.first_size or min(q.robots + 1, last) > q.last_size:
                wanted.add(q.team)
    return {q.team: (q.first_size, q.last_size) for q in quotes if q.team in wanted}
