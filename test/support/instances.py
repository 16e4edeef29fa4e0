"""Seeded random allocation problems."""

import itertools

import numpy as np

from hamilton_alloc.allocation import Team

from .optima import dynamic_programme

SHAPES = ["complete", "path", "ring", "star", "random", "disconnected"]
CURVES = ["concave", "concave ties", "bumpy", "arbitrary", "arbitrary ties"]


def random_edges(random, names, shape):
    path = list(itertools.pairwise(names))
    return {
        "complete": None,
        "path": path,
        "ring": [*path, (names[-1], names[0])],
        "star": [(names[0], name) for name in names[1:]],
        "random": [pair for pair in itertools.combinations(names, 2) if random.random() < 0.4],
        "disconnected": path[: len(path) // 2] + path[len(path) // 2 + 1 :],
    }[shape]


def random_table(random, curve, length):
    gains = {
        "concave": -np.sort(-random.exponential(1, length)),
        "concave ties": -np.sort(-random.integers(1, 4, length)),
        "bumpy": random.exponential(1, length),
        "arbitrary": random.normal(0, 1, length),
        "arbitrary ties": random.integers(-1, 3, length),
    }[curve]
    return np.cumsum(gains).astype(float)


def random_instance(seed, shape, curve, most_teams=7, limits=True, scaled=True):
    """Return teams and edges whose limits can be met. Teams may start outside their limits."""
    random = np.random.default_rng(seed)
    while True:
        names = [f"t{k}" for k in range(random.integers(2, most_teams + 1))]
        common, mixed = 10.0 ** random.integers(-9, 10), random.random() < 0.3
        teams = []
        for name in names:
            unit = (10.0 ** random.integers(-9, 10) if mixed else common) if scaled else 1.0
            table = (unit * random_table(random, curve, random.integers(4, 10))).tolist()
            weight = 1.0 if "ties" in curve else random.uniform(0.2, 5)
            low = int(random.integers(0, 3)) if limits else 1
            high = int(random.integers(2, 8)) if limits and random.random() < 0.3 else None
            robots = int(random.integers(0 if limits else 1, len(table)))
            teams.append(Team(name, robots, table, weight, low, high))
        edges = random_edges(random, names, shape)
        if dynamic_programme(teams, edges) is not None:
            return teams, edges
