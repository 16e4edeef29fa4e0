"""Hamilton's rule, bids and rounds. Nothing here knows about geometry."""

from ._bids import Bid, bids
from ._decision import Decision, Rule, decide
from ._graph import Graph
from ._plan import Plan, Team, plan
from ._quote import Mission, Quote, Table
from ._trades import Reason, Trade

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
