"""Hamilton's rule for one robot, and a round of the paper's Algorithm 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .graph import Graph, Market
from .quote import Quote, gain

ROUNDING = 2e-15
"""Differences below this share of the values themselves are ties."""


@dataclass(frozen=True)
class Bid:
    """Hamilton's rule on one directed edge. The fields are those of the Bid message."""

    donor: str
    recipient: str
    relatedness: float
    benefit: float
    cost: float
    value: float
    passes: bool
    selected: bool


class _Auction(NamedTuple):
    """Arrays over the directed edges whose donor can give and whose recipient can take."""

    arcs: Ints
    benefit: Floats
    cost: Floats
    value: Floats
    urgent: Bools  # The recipient is below its minimum, or the donor above its maximum.
    passes: Bools  # The graph G'.
    selected: Bools  # The graph G-bar.


def bids(quotes: Sequence[Quote], graph: Graph | None = None) -> list[Bid]:
    """Return the bid on every directed edge along which one robot could pass."""
    auction = _hold_auction(Market.of(quotes, graph or Graph()))
    columns = auction.benefit, auction.cost, auction.value, auction.passes, auction.selected
    return [
        Bid(quotes[i].team, quotes[j].team, quotes[j].weight / quotes[i].weight, *row)
        for (i, j), *row in zip(auction.arcs, *(part.tolist() for part in columns), strict=True)
    ]


def paper_transfers(market: Market) -> Ints:
    """Return the arcs of G-bar, or none if moving a robot along each would not raise G."""
    auction = _hold_auction(market)
    arcs = auction.arcs[auction.selected]
    after = market.sizes + (market.incidence(arcs) @ np.ones(len(arcs))).astype(int)
    rises = gain(market.quotes, after.tolist()) > market.along(market.graph.cost, arcs).sum()
    return arcs if rises else auction.arcs[auction.selected & auction.urgent]


def _hold_auction(market: Market) -> _Auction:
    quotes, sizes = market.quotes, market.sizes
    below, here, above = np.array(
        [[q.value(q.robots + change) for q in quotes] for change in (-1, 0, 1)]
    )
    weight, margin = np.array([[q.weight for q in quotes], [q.margin for q in quotes]])
    can_give = sizes > [max(q.min_robots, q.first_size) for q in quotes]
    can_take = sizes < [min(q.most, q.last_size) for q in quotes]
    arcs = market.arcs[can_give[market.arcs[:, 0]] & can_take[market.arcs[:, 1]]]
    donor, recipient = arcs.T

    benefit, cost = (above - here)[recipient], (here - below)[donor]
    value = weight[recipient] * benefit - weight[donor] * cost
    value -= market.along(market.graph.cost, arcs)
    doubt_giving, doubt_taking = (
        weight * (margin + ROUNDING * np.maximum(abs(here), abs(other))) for other in (below, above)
    )
    urgent = (sizes < [q.min_robots for q in quotes])[recipient]
    urgent |= (sizes > [q.most for q in quotes])[donor]
    passes = urgent | (value > doubt_giving[donor] + doubt_taking[recipient])

    # Both ends rank edges by one total order, or equal teams might never pick each other.
    ranked = np.lexsort((recipient, donor, -value, ~urgent))
    ranked = ranked[passes[ranked]]
    best_out, best_in = (
        ranked[np.unique(end[ranked], return_index=True)[1]] for end in (donor, recipient)
    )
    selected = np.isin(np.arange(len(arcs)), np.intersect1d(best_out, best_in))
    return _Auction(arcs, benefit, cost, value, urgent, passes, selected)
