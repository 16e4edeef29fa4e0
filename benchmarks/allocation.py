"""`plan` on large instances with concave tables, against a general MILP solver."""

import time
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hamilton_alloc.allocation import Graph, Team, plan
from hamilton_alloc.errors import RunError

from . import _mixed_allocation
from ._tools import peak_memory_mb, say, seconds

ROBOTS_PER_TEAM, TABLE_LENGTH = 20, 61


def instance(teams: int, is_sparse: bool) -> tuple[list[Team], Graph]:
    """Return random concave tables. The sparse graph is a ring with as many chords again."""
    random = np.random.default_rng(teams)
    gains = -np.sort(-random.exponential(1, (teams, TABLE_LENGTH - 1)), axis=1)
    tables = np.column_stack([np.zeros(teams), gains.cumsum(axis=1)]).tolist()
    sizes = 1 + random.multinomial((ROBOTS_PER_TEAM - 1) * teams, np.full(teams, 1 / teams))
    weights = random.uniform(0.5, 2, teams).tolist()
    entries = [Team(str(k), int(sizes[k]), tables[k], weights[k]) for k in range(teams)]
    ring = [(k, (k + 1) % teams) for k in range(teams)]
    edges = [(str(a), str(b)) for a, b in ring + random.integers(0, teams, (teams, 2)).tolist()]
    return entries, Graph(edges if is_sparse else None)


def solve_with_milp(teams: list[Team], graph: Graph) -> float:
    """Return the best G, from whole flows along the edges and one variable per robot slot.

    The tables are concave, so the slots need not be binary, which suits the solver far better.
    """
    tables = np.array([team.mission for team in teams]) * [[team.weight] for team in teams]
    gains, count = np.diff(tables[:, 1:]), len(teams)
    # Flows through a hub stand in for the complete graph's million arcs.
    edges = graph.edges or [(team.name, "0") for team in teams[1:]]
    ends = np.array([(int(a), int(b)) for a, b in edges if a != b])
    arcs = np.concatenate([ends, ends[:, ::-1]])
    outflow = sparse.coo_matrix(
        (np.tile([1.0, -1.0], len(arcs)), (arcs.ravel(), np.arange(len(arcs)).repeat(2)))
    )
    slots = sparse.kron(sparse.eye(count), np.ones((1, gains.shape[1])))
    spare = [team.size - 1 for team in teams]
    is_flow = np.arange(gains.size + len(arcs)) >= gains.size
    result = milp(
        np.concatenate([-gains.ravel(), np.zeros(len(arcs))]),
        constraints=LinearConstraint(sparse.hstack([slots, outflow]), spare, spare),
        integrality=is_flow,
        bounds=Bounds(0, np.where(is_flow, np.inf, 1)),
        # Presolve makes it many times slower here, which would flatter the comparison.
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return float(tables[:, 1].sum() - result.fun)


def measure() -> dict[str, float]:
    graphs = {"sparse": True, "complete": False}
    figures: dict[str, float] = {}
    for name, is_sparse in graphs.items():
        for teams in (100, 1000):
            figures[f"{name}_{teams}_s"] = seconds(partial(plan, *instance(teams, is_sparse)), 9)
    memory = peak_memory_mb()

    for name, is_sparse in graphs.items():
        say(f"solving the {name} instance with scipy.optimize.milp")
        problem, started = instance(1000, is_sparse), time.perf_counter()
        best = solve_with_milp(*problem)
        figures[f"{name}_milp_s"] = time.perf_counter() - started
        if not np.isclose(plan(*problem).objective, best, rtol=1e-9, atol=0):
            raise RunError("plan and the MILP disagree")
    return {
        "milp_speedup": min(figures[f"{g}_milp_s"] / figures[f"{g}_1000_s"] for g in graphs),
        "growth": max(figures[f"{g}_1000_s"] / figures[f"{g}_100_s"] for g in graphs),
        "memory_mb": memory,
        **figures,
        **_mixed_allocation.measure(),
    }
