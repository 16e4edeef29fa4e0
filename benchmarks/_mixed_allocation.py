"""`plan` on 50 teams and 300 robots of three kinds, against a plain MILP of the same instance."""

import time
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hamilton_alloc.allocation import Graph, MixedTable, Team, plan
from hamilton_alloc.arrays import Floats, Ints
from hamilton_alloc.errors import RunError

from ._tools import say

TEAMS, KINDS, ROBOTS_PER_KIND, TABLE_SHAPE = 50, ("a", "b", "c"), 100, (7, 7, 7)
FEE = 0.2


def instance(seed: int) -> tuple[Floats, Ints]:
    """Return rough tables in which the kinds complement each other, and the starting mixes."""
    random, counts = np.random.default_rng(seed), np.indices(TABLE_SHAPE)
    alone = np.sqrt(np.tensordot(random.uniform(0.2, 2, (TEAMS, len(KINDS))), counts, 1))
    together = np.multiply.outer(random.uniform(0, 3, TEAMS), counts.prod(axis=0) ** 0.25)
    slots = np.arange(TEAMS).repeat(TABLE_SHAPE[0] - 1)
    drawn = (random.choice(slots, ROBOTS_PER_KIND, replace=False) for _ in KINDS)
    starts = np.column_stack([np.bincount(each, minlength=TEAMS) for each in drawn])
    return alone + together + random.normal(0, 0.1, alone.shape), starts


def solve_with_plan(tables: Floats, starts: Ints, edges: Ints | None) -> float:
    teams = [
        Team(str(k), dict(zip(KINDS, mix, strict=True)), MixedTable(KINDS, table), min_robots=0)
        for k, (table, mix) in enumerate(zip(tables, starts.tolist(), strict=True))
    ]
    graph = (
        Graph() if edges is None else Graph([(str(a), str(b)) for a, b in edges], lambda *_: FEE)
    )
    result = plan(teams, graph)
    if not result.proven_optimal:
        raise RunError("plan did not prove its result")
    trades = (trade for held in result.rounds for trade in held.trades)
    return result.objective - sum(trade.robots * trade.transfer_cost for trade in trades)


def solve_with_milp(tables: Floats, starts: Ints, edges: Ints | None, has_presolve: bool) -> float:
    """A binary for each team and mix. With costs, a flow for each kind and direction of an edge."""
    mixes = np.indices(TABLE_SHAPE).reshape(len(KINDS), -1)
    one_each = sparse.kron(sparse.eye(TEAMS), np.ones((1, mixes.shape[1])))
    if edges is None:
        matrix, held = sparse.vstack([one_each, np.tile(mixes, TEAMS)]), starts.sum(axis=0)
    else:
        arcs = np.concatenate([edges, edges[:, ::-1]])
        places = arcs.ravel(), np.arange(len(arcs)).repeat(2)
        outflow = sparse.coo_matrix((np.tile([1.0, -1.0], len(arcs)), places))
        balance = [sparse.kron(sparse.eye(TEAMS), mixes), sparse.kron(outflow, np.eye(len(KINDS)))]
        matrix, held = sparse.bmat([[one_each, None], balance]), starts.ravel()
    targets, is_mix = np.append(np.ones(TEAMS), held), np.arange(matrix.shape[1]) < tables.size
    result = milp(
        np.append(-tables.ravel(), np.full((~is_mix).sum(), FEE)),
        constraints=LinearConstraint(matrix.tocsr(), targets, targets),
        integrality=is_mix,
        bounds=Bounds(0, np.where(is_mix, 1, np.inf)),
        options={"mip_rel_gap": 0, "presolve": has_presolve},
    )
    return float(-result.fun)


def measure() -> dict[str, float]:
    """The MILP is given the better of its times with and without presolve."""
    ring = np.array([(k, (k + 1) % TEAMS) for k in range(TEAMS)])
    graphs = {"free": None, "ring": ring, "complete": np.array([*combinations(range(TEAMS), 2)])}
    figures, speedups = dict[str, float](), []
    for seed, (name, edges) in enumerate(graphs.items()):
        say(f"solving the {name} instance of three kinds")
        problem, times, totals = (*instance(seed), edges), [], []
        for presolve in (None, False, True):
            started = time.perf_counter()
            totals.append(
                solve_with_plan(*problem)
                if presolve is None
                else solve_with_milp(*problem, presolve)
            )
            times.append(time.perf_counter() - started)
        if not np.allclose(totals, totals[0], rtol=1e-8, atol=0):
            raise RunError("plan and the MILP disagree")
        figures |= {f"kinds_{name}_s": times[0], f"kinds_{name}_milp_s": min(times[1:])}
        speedups.append(min(times[1:]) / times[0])
    return {"kinds_milp_speedup": min(speedups), **figures}
