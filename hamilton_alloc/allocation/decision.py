"""One round: from the teams' quotes to the trades that follow, under either rule."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

from ..errors import InputError
from ._bids import paper_transfers
from ._inquiry import wanted_sizes
from ._routes import path_cost, routes
from ._trades import Trade, make_trade
from .graph import Graph, Market
from .optimum import best_sizes, is_fully_known, optimality_gap
from .quote import Quote, objective

Rule = Literal["optimal", "paper"]
RULES: tuple[Rule, ...] = get_args(Rule)

# A gap below this share of the weighted values is within the accuracy of a coverage cost.
_NEGLIGIBLE_GAP = 1e-6


@dataclass(frozen=True)
class Decision:
    """A round's trades, and the allocation and objective G that they lead to.

    `gap` bounds how much higher G, less transfer costs, could be. It may be infinite.
    """

    trades: Sequence[Trade]
    allocation: dict[str, int]
    objective_before: float
    objective: float
    gap: float

    @property
    def proven_optimal(self) -> bool:
        return self.gap == 0


def transfers(trades: Sequence[Trade]) -> Iterator[tuple[str, str]]:
    """Yield (from, to) once for each robot and each edge that it is passed along."""
    for trade in trades:
        yield from list(pairwise(trade.path)) * trade.robots


def decide(quotes: Sequence[Quote], graph: Graph | None = None, rule: Rule = "optimal") -> Decision:
    """Hold one round on what the teams have quoted."""
    if rule not in RULES:
        raise InputError(f"the rule must be one of {', '.join(RULES)}, not {rule!r}")
    market = Market.of(quotes, graph or Graph())
    trades, gap = _paper_round(market) if rule == "paper" else _optimal_round(market)
    allocation = {quote.team: quote.robots for quote in quotes}
    before = objective(quotes, list(allocation.values()))
    for trade in trades:
        allocation[trade.path[0]] -= trade.robots
        allocation[trade.path[-1]] += trade.robots
    return Decision(trades, allocation, before, objective(quotes, list(allocation.values())), gap)


def requests(
    quotes: Sequence[Quote], graph: Graph, rule: Rule, askable: Container[str]
) -> dict[str, tuple[int, int]]:
    """Return the wider ranges of sizes that teams should quote before the next round."""
    wanted = questions(quotes, graph, rule, askable)
    return {
        q.team: (min(sizes[0], q.first_size), max(sizes[-1], q.last_size))
        for q in quotes
        if (sizes := wanted.get(q.team))
    }


def questions(
    quotes: Sequence[Quote], graph: Graph, rule: Rule, askable: Container[str]
) -> dict[str, list[int]]:
    """Return the very sizes that teams should be asked about before the next round."""
    if rule == "paper":
        return {}
    parts = Market.of(quotes, graph).parts()
    return {team: sizes for part in parts for team, sizes in wanted_sizes(part, askable).items()}


def _optimal_round(market: Market) -> tuple[list[Trade], float]:
    trades, gap = [], 0.0
    for part in market.parts():
        sizes, unsearched = best_sizes(part)
        change = (sizes - part.sizes).tolist()
        for path, robots in routes(part, sizes):
            teams, cost = [part.quotes[i] for i in path], path_cost(part, path)
            trades.append(make_trade(teams, robots, -change[path[0]], change[path[-1]], cost))
        gap += (
            unsearched if is_fully_known(part) else _noticeable(optimality_gap(part, sizes), part)
        )
    return trades, gap


def _paper_round(market: Market) -> tuple[list[Trade], float]:
    trades = [
        make_trade([market.quotes[i] for i in arc], 1, 1, 1, path_cost(market, arc))
        for arc in paper_transfers(market).tolist()
    ]
    if trades:
        return trades, math.inf
    return [], sum(_noticeable(optimality_gap(part, part.sizes), part) for part in market.parts())


def _noticeable(gap: float, market: Market) -> float:
    inexact = sum(q.weight * abs(q.value(q.robots)) for q in market.quotes if q.margin)
    return gap if gap > _NEGLIGIBLE_GAP * inexact else 0.0
