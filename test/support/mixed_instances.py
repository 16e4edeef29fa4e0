"""Seeded allocation problems with several kinds of robot, and their optima by brute force."""

import itertools
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from hamilton_alloc.allocation import Graph, MixedTable, Team

from .instances import random_edges

KINDS = ["scout", "tanker", "crane"]
VALUES = ["substitutes", "complements", "arbitrary", "ties"]


def mixed_table(random, style, shape):
    counts = np.indices(shape)
    uses = np.tensordot(random.uniform(0.2, 2, len(shape)), counts, 1)
    return {
        "substitutes": random.uniform(2, 6) * np.sqrt(uses),
        "complements": random.uniform(2, 6) * np.sqrt(counts.prod(axis=0)) + np.log1p(uses),
        "arbitrary": random.normal(0, 3, shape),
        "ties": random.integers(0, 3, shape) + counts.sum(axis=0),
    }[style].astype(float)


def mixed_instance(seed):
    """The seed steps through kinds, graphs, costs and values. Teams start within their limits."""
    random = np.random.default_rng(seed)
    kinds, shape = KINDS[: 2 + seed % 2], ["path", "ring", "complete"][seed // 2 % 3]
    names = [f"t{k}" for k in range(random.integers(3, 9 - len(kinds)) if seed % 25 else 2)]
    unit, teams = 10.0 ** random.integers(-6, 7), []
    for name in names:
        lengths = random.integers(2, 7 - len(kinds), len(kinds))
        table = unit * mixed_table(random, VALUES[seed // 12 % 4], tuple(lengths))
        mix = random.integers(0, lengths).tolist()
        least = min(int(random.integers(0, 2)), sum(mix))
        most = sum(mix) + int(random.integers(0, 3)) if random.random() < 0.3 else None
        robots, weight = dict(zip(kinds, mix, strict=True)), random.choice([0.5, 1, 1, 3])
        teams.append(Team(name, robots, MixedTable(kinds, table), weight, least, most))
    edges = random_edges(random, names, shape)
    if seed // 6 % 2 == 0:
        return teams, Graph(edges)

    def priced():
        fees = {frozenset(p): unit * random.uniform(0, 1) for p in itertools.combinations(names, 2)}
        return Graph(edges, lambda a, b: fees[frozenset((a, b))])

    graph = priced()
    return teams, Graph(graph.edges, graph.cost, by_kind={kinds[-1]: priced()})


def allowed_mixes(team):
    most = math.inf if team.max_robots is None else team.max_robots
    mixes = np.ndindex(team.mission.table.shape)
    return [mix for mix in mixes if team.min_robots <= sum(mix) <= most]


def allocations(options, left):
    """Yield every way of giving each team one of its options, with no robot left over."""
    if len(options) == 1:
        yield from [[left]] * (left in options[0])
        return
    for mix in options[0]:
        rest = tuple(have - take for have, take in zip(left, mix, strict=True))
        for others in allocations(options[1:], rest) if min(rest) >= 0 else ():
            yield [mix, *others]


def brute_force(teams, graph):
    """Return the highest G less transfer costs."""
    starts = np.array([list(team.robots.values()) for team in teams])
    ways = [_cheapest_ways(teams, graph.of_kind(kind)) for kind in teams[0].robots]
    worths = [{m: t.weight * t.mission.table[m] for m in allowed_mixes(t)} for t in teams]
    best, numbers = -math.inf, np.arange(len(teams))
    for mixes in allocations(worths, tuple(starts.sum(axis=0).tolist())):
        total = sum(worth[mix] for worth, mix in zip(worths, mixes, strict=True))
        for change, way in zip((mixes - starts).T, ways, strict=True) if total > best else ():
            givers, takers = (numbers.repeat(np.maximum(n, 0)) for n in (-change, change))
            fees = way[np.ix_(givers, takers)]
            total -= fees[linear_sum_assignment(fees)].sum()
        best = max(best, total)
    return best


def _cheapest_ways(teams, graph):
    index = {team.name: number for number, team in enumerate(teams)}
    fees = np.where(np.eye(len(teams)), 0, 1e30)
    for a, b in itertools.combinations(index, 2) if graph.edges is None else graph.edges:
        fees[index[a], index[b]] = fees[index[b], index[a]] = graph.cost(a, b) if graph.cost else 0
    for via in index.values():
        fees = np.minimum(fees, fees[:, via, None] + fees[via])
    return fees


def net_objective(result):
    trades = (trade for held in result.rounds for trade in held.trades)
    return result.objective - sum(trade.robots * trade.transfer_cost for trade in trades)
