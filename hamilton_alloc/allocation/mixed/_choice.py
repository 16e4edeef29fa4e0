"""Chooses one option for each team, so that no robot is made or lost and the total is highest.

A linear programme puts a price on each kind of robot. At those prices each option has a regret:
what it loses against its team's best. A choice is as good as the sum of its regrets is small, so
no option whose regret exceeds that of a known choice can be in the best one. That leaves few
options for the mixed-integer programme.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from ...arrays import Bools, Floats, Ints

# Limits on work rather than on time keep the answer repeatable.
MOST_OPTIONS = 5000
MOST_NODES = 2000
_MOST_PRICINGS = 60
_FIRST_OPTIONS_PER_TEAM = 16
# HiGHS has absolute tolerances near 1e-6, so the largest coefficient is scaled up to this.
_LARGEST_COEFFICIENT = 1e7
# Small regrets are told apart only if none in the same programme is this many times the scale.
_WIDEST_RANGE = 100


class Choice(NamedTuple):
    rows: Ints  # The option of each team.
    gap: float  # How much better a choice there may be, if the search was cut short.
    regrets: Floats  # Of every option.


@dataclass(frozen=True)
class Options:
    """The rows of a team follow each other, and one of them changes nothing.

    Robots pass freely within a pool, and along arcs from one pool to another.
    """

    team: Ints
    change: Ints  # (rows, kinds)
    worth: Floats
    pools: Ints  # (teams, kinds)
    arcs: Ints  # (tail, head) rows.
    arc_costs: Floats
    scale: float  # A typical worth.

    def best(self) -> Choice:
        regrets, arc_regrets = self._regrets(self._prices())
        chosen = ~self.change.any(axis=1)
        flows: Floats = np.zeros(len(self.arcs))
        lost = float(regrets[chosen].sum())
        ranked = np.sort(
            np.concatenate([regrets, arc_regrets[arc_regrets > 1e-9 * self.scale], [np.inf]])
        )
        count = _FIRST_OPTIONS_PER_TEAM * len(self.pools)
        most, least = max(MOST_OPTIONS, count), 0.0
        while lost > least:
            # Every choice that is left out loses at least as much as `cut`.
            cut, before = ranked[min(count, len(ranked) - 1)], lost
            kept = chosen | ((regrets < cut) & (regrets <= lost))
            open_arcs = (flows > 0) | (arc_regrets <= min(lost, cut))
            found = self._solve(kept, open_arcs, np.append(regrets[kept], arc_regrets[open_arcs]))
            if found is None:
                break
            chosen, flows, unsearched = found
            lost = float(regrets[chosen].sum() + arc_regrets @ flows)
            if before > _WIDEST_RANGE * max(lost, self.scale):
                continue
            least = max(least, min(lost - unsearched, cut))
            if unsearched or count >= most:
                break
            count = most
        return Choice(np.flatnonzero(chosen), max(lost - least, 0.0), regrets)

    @cached_property
    def _firsts(self) -> Ints:
        return self.team.searchsorted(np.arange(len(self.pools)))

    @cached_property
    def _pools_of_rows(self) -> Ints:
        return self.pools[self.team]

    def _regrets(self, prices: Floats) -> tuple[Floats, Floats]:
        surplus = self.worth - np.einsum("rk,rk->r", prices[self._pools_of_rows], self.change)
        regrets = np.maximum.reduceat(surplus, self._firsts)[self.team] - surplus
        return regrets, self.arc_costs + prices[self.arcs[:, 0]] - prices[self.arcs[:, 1]]

    def _prices(self) -> Floats:
        """Solve the linear programme, adding the options that would pay. Any prices are valid."""
        prices, teams = np.zeros(self.pools.max() + 1), len(self.pools)
        kept, open_arcs = abs(self.change).sum(axis=1) <= 1, np.ones(len(self.arcs), dtype=bool)
        for _ in range(_MOST_PRICINGS):
            matrix, targets = self._constraints(kept, open_arcs)
            costs = np.append(-self.worth[kept], self.arc_costs) / self.scale
            result = linprog(costs, A_eq=matrix, b_eq=targets, method="highs-ds")
            if not result.success:
                break
            prices = -self.scale * result.eqlin.marginals[teams:]
            regrets = self._regrets(prices)[0]
            missed = np.minimum.reduceat(np.where(kept, regrets, np.inf), self._firsts)
            if missed.max() <= 1e-12 * self.scale:
                break
            best = np.flatnonzero(regrets == 0)
            kept[best[np.unique(self.team[best], return_index=True)[1]]] = True
        return prices

    def _constraints(self, kept: Bools, open_arcs: Bools) -> tuple[sparse.csr_matrix, Floats]:
        """Each team takes one option, and each pool's robots balance."""
        teams, count, arcs = len(self.pools), int(kept.sum()), self.arcs[open_arcs]
        rows = np.column_stack([self.team[kept], teams + self._pools_of_rows[kept]])
        entries = np.column_stack([np.ones(count), self.change[kept]])
        columns = np.arange(count).repeat(rows.shape[1]), count + np.arange(len(arcs)).repeat(2)
        places = np.append(rows, teams + arcs), np.concatenate(columns)
        shape = teams + int(self.pools.max()) + 1, count + len(arcs)
        matrix = sparse.csr_matrix((np.append(entries, [1, -1] * len(arcs)), places), shape)
        matrix.eliminate_zeros()
        return matrix, (np.arange(shape[0]) < teams).astype(float)

    def _solve(
        self, kept: Bools, open_arcs: Bools, regrets: Floats
    ) -> tuple[Bools, Floats, float] | None:
        """Return the options and flows of least regret, and how much less may be possible."""
        matrix, targets = self._constraints(kept, open_arcs)
        is_option = np.arange(len(regrets)) < kept.sum()
        unit = (regrets.max() or 1.0) / _LARGEST_COEFFICIENT
        result = milp(
            np.maximum(regrets, 0) / unit,
            constraints=LinearConstraint(matrix, targets, targets),
            integrality=is_option,
            bounds=Bounds(0, np.where(is_option, 1, np.inf)),
            options={"mip_rel_gap": 0, "node_limit": MOST_NODES},
        )
        if result.x is None:
            return None
        chosen, flows = np.zeros_like(kept), np.zeros(len(open_arcs))
        chosen[kept], flows[open_arcs] = result.x[is_option] > 0.5, result.x[~is_option]
        return chosen, flows, 0.0 if result.success else (result.fun - result.mip_dual_bound) * unit
