"""Best allocations by brute force, exact dynamic programming and a MILP of their own."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def allowed(team):
    most = len(team.mission) - 1
    return range(
        team.min_robots, min(most, most if team.max_robots is None else team.max_robots) + 1
    )


def exact_objective(teams, allocation):
    return sum(Fraction(t.weight) * Fraction(t.mission[allocation[t.name]]) for t in teams)


def brute_force(teams):
    total, names = sum(team.robots for team in teams), [team.name for team in teams]
    return max(
        exact_objective(teams, dict(zip(names, sizes, strict=True)))
        for sizes in itertools.product(*map(allowed, teams))
        if sum(sizes) == total
    )


def components(teams, edges):
    if edges is None:
        return [teams]
    group = {team.name: {team.name} for team in teams}
    for a, b in edges:
        merged = group[a] | group[b]
        group.update(dict.fromkeys(merged, merged))
    return [
        [t for t in teams if t.name in names] for names in {frozenset(g) for g in group.values()}
    ]


def dynamic_programme(teams, edges):
    """Return the best G as an exact fraction, or None if the limits cannot be met."""
    result = 0
    for part in components(teams, edges):
        worths = [
            {n: Fraction(t.weight) * Fraction(t.mission[n]) for n in allowed(t)} for t in part
        ]
        # Whole multiples of one fraction are as exact, and add up far sooner.
        unit = Fraction(1, math.lcm(*(w.denominator for each in worths for w in each.values())))
        best, total = {0: 0}, sum(team.robots for team in part)
        for each in worths:
            before, best = best, {}
            for n, worth in each.items():
                units = int(worth / unit)
                for used, value in before.items():
                    best[used + n] = max(best.get(used + n, value + units), value + units)
        if total not in best:
            return None
        result += best[total] * unit
    return result


def best_with_costs(teams, edges, cost):
    """Return the best G less transfer costs, with one binary per team size and whole flows."""
    choices = [(k, n) for k, team in enumerate(teams) for n in allowed(team)]
    arcs = [*edges, *((b, a) for a, b in edges)]
    rows, targets = [], []
    for k, team in enumerate(teams):
        rows.append([i == k for i, _ in choices] + [0] * len(arcs))
        rows.append(
            [n * (i == k) for i, n in choices]
            + [(a == team.name) - (b == team.name) for a, b in arcs]
        )
        targets += [1, team.robots]
    prices = [-teams[k].weight * teams[k].mission[n] for k, n in choices]
    prices += [cost(a, b) for a, b in arcs]
    constraints = LinearConstraint(np.array(rows, float), targets, targets)
    options = {"mip_rel_gap": 0}
    return -milp(
        prices, constraints=constraints, integrality=1, bounds=Bounds(0), options=options
    ).fun
