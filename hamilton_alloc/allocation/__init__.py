"""Hamilton's rule, bids and rounds. Nothing here knows about geometry."""

from ._bids import Bid, bids
from ._plan import Plan, Team, plan
from ._trades import Reason, Trade
from .decision import Decision, Rule, decide
from .graph import Graph
from .quote import Mission, Quote, Table

__all__ = [
    "Bid",
    "Decision",
    "Graph",
    "Mission",
    "Plan",
    "Quote",
    "Reason",
    "Rule",
    "Table",
    "Team",
    "Trade",
    "bids",
    "decide",
    "plan",
]
