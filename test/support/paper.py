"""The two experiments of the paper, from costs that were computed independently."""

import json
from pathlib import Path

from hamilton_alloc.allocation import Team

CASES = json.loads(Path(__file__).with_name("best_known_costs.json").read_text())["cases"]
DENSITIES_TRACE = [-0.18577, -0.15083, -0.13313, -0.12529, -0.11863, -0.11260, -0.11055]
WEIGHTS_TRACE = [-2.24355, -2.00729, -1.81891, -1.64542, -1.56740, -1.49375, -1.47421]
EXPERIMENTS = {
    "paper_densities": ([6, 4, 4, 2], DENSITIES_TRACE),
    "paper_weights": ([1, 3, 4, 8], WEIGHTS_TRACE),
}


def _teams(cases, weights, start):
    return [
        Team(name, robots, [-9.0, *(-cost for cost in CASES[case]["costs"])], weight)
        for name, case, weight, robots in zip("abcd", cases, weights, start, strict=True)
    ]


def density_teams(start=(3, 1, 6, 6)):
    cases = ["gauss_0.5_0.5", "gauss_0.5_0.3", "gauss_0.5_0.3", "gauss_0.3_0.3"]
    return _teams(cases, [1, 1, 1, 1], start)


def weight_teams():
    return _teams(["gauss_0.5_0.5"] * 4, [1, 2, 6, 20], (5, 5, 2, 4))
