"""Hamilton's rule for one robot, and a round of the paper's Algorithm 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .graph import Market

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
    kind = ""


@dataclass(frozen=True)
class MixedBid(Bid):
    """The same for one robot of one kind. The fields are those of the MixedBid message."""

    kind: str = ""


class Auction(NamedTuple):
    """Arrays over the directed edges whose donor can give and whose recipient can take."""

    arcs: Ints
    kinds: Ints
    benefit: Floats
    cost: Floats
    value: Floats
    urgent: Bools  # The recipient is below its minimum, or the donor above its maximum.
    passes: Bools  # The graph G'.

    @classmethod
    def of(cls, markets: Sequence[Market]) -> "Auction":
        """Hold one auction over a market for each kind."""
        offers = (_offers(market, kind) for kind, market in enumerate(markets))
        return cls(*map(np.concatenate, zip(*offers, strict=True)))

    def selected(self) -> Ints:
        """Return the rows of the graph G-bar, the best first."""
        donor, recipient = self.arcs.T
        # Both ends rank edges by one total order, or equal teams might never pick each other.
        ranked = np.lexsort((self.kinds, recipient, donor, -self.value, ~self.urgent))
        ranked = ranked[self.passes[ranked]]
        best_out, best_in = (np.unique(e[ranked], return_index=True)[1] for e in (donor, recipient))
        return ranked[np.intersect1d(best_out, best_in)]


def bids_in(markets: Mapping[str, Market]) -> list[Bid]:
    auction, kinds = Auction.of(list(markets.values())), list(markets)
    quotes = markets[kinds[0]].quotes
    selected = np.isin(np.arange(len(auction.arcs)), auction.selected())
    columns = auction.benefit, auction.cost, auction.value, auction.passes, selected
    bids: list[Bid] = []
    for (i, j), k, *row in zip(
        auction.arcs, auction.kinds, *(c.tolist() for c in columns), strict=True
    ):
        bid = Bid(quotes[i].team, quotes[j].team, quotes[j].weight / quotes[i].weight, *row)
        bids.append(MixedBid(**vars(bid), kind=kinds[k]) if kinds[k] else bid)
    return bids


def _offers(market: Market, kind: int) -> Auction:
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
    return Auction(arcs, np.full(len(arcs), kind), benefit, cost, value, urgent, passes)
