"""The search for stations where descent alone would stay in the wrong room.

Robots are first swapped among a few hundred sites, as in k-medoids. The best of those layouts are
then refined by descent.
"""

import numpy as np

from ..arrays import Floats, Ints
from ._found import Found, lowest
from ._memo import Memo
from ._native import fastest_swaps
from ._piece_objective import PieceObjective

# The table of costs has a site for each coarse piece, so this bounds its memory.
_MOST_SITES = 2**11
_PIECES_PER_SITE = 8
_STARTS, _FINALISTS = 16, 4
# The share of the cost that a Lloyd step may still gain at a result.
_POLISHED = 1e-6


class SwapSearch:
    def __init__(self, objective: PieceObjective, seed: int) -> None:
        self._objective, self._seed = objective, seed
        self._memo = Memo()

    def find(self, n: int) -> Found:
        random = np.random.default_rng([self._seed, n, 0])
        count = min(self._objective.pieces_for(n) // _PIECES_PER_SITE, _MOST_SITES)
        sites, costs, unserved = self._memo.get(self._table, count)
        starts = [random.choice(len(sites), n, replace=n > len(sites)) for _ in range(_STARTS)]
        chosen, totals = fastest_swaps(costs, unserved, np.array(starts))
        finalists = sites[_best_distinct(chosen, totals)[:_FINALISTS]]
        return self._polished(lowest(*self._objective.descend(finalists, 6, 1e-5)).positions)

    def grow(self, fewer: Floats, n: int, random: np.random.Generator) -> Found:
        survey, grown = self._objective.survey(self._objective.pieces_for(n)), fewer
        while len(grown) < n:
            costs = survey.pieces.mass * survey.squares(survey.reach(grown[None]).distances[0])
            grown = np.vstack([grown, random.choice(survey.pieces.points, p=costs / costs.sum())])
        return self._polished(grown)

    def _polished(self, positions: Floats) -> Found:
        return lowest(*self._objective.descend(positions[None], 60, _POLISHED))

    def _table(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Return the sites, what each piece costs from each, and what it costs at most."""
        survey = self._objective.survey(count)
        sites = self._objective.room.nearest(survey.pieces.points)
        costs = survey.pieces.mass * survey.squares(survey.reach(sites[:, None]).distances)
        return sites, costs, costs.max(axis=0)


def _best_distinct(chosen: Ints, totals: Floats) -> Ints:
    layouts, first = np.unique(np.sort(chosen, axis=1), axis=0, return_index=True)
    return layouts[np.argsort(totals[first], kind="stable")]
