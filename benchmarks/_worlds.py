"""Scenarios of any size for the benchmarks."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np


def write_warehouse(path: Path) -> Path:
    """Write 100 robots among 200 shelves, with lanes that fit one. Many must change sides."""
    shelves = [
        {"rectangle": [x, y, x + 10, y + 2]} for x in range(25, 135, 11) for y in range(1, 61, 3)
    ]
    quarters = [(0, 0, 40, 1), (80, 0, 15, 4), (0, 30.5, 35, 1), (80, 30.5, 10, 8)]
    teams = [
        {
            "name": f"quarter_{i}",
            "robots": robots,
            "weight": weight,
            "region": {"rectangle": [x, y, x + 79, y + 30.5]},
        }
        for i, (x, y, robots, weight) in enumerate(quarters)
    ]
    world = {"bounds": [0, 0, 159, 61], "obstacles": shelves}
    robot = {"radius": 0.3, "max_speed": 1}
    path.write_text(json.dumps({"robot": robot, "world": world, "teams": teams}))
    return path


def write_districts(
    path: Path, teams: int, last_event: float | None = None, robots: int = 10
) -> Path:
    """Write a grid of teams with so many `robots` on average, and weights that force transfers.

    With `last_event`, a weight changes every half minute until then, so robots keep moving.
    """
    columns = math.ceil(math.sqrt(teams))
    entries = []
    for team in range(teams):
        x, y = 4.5 * (team % columns), 4.5 * (team // columns)
        entries.append(
            {
                "name": f"district_{team}",
                "robots": robots + robots // 5 * (1 if team % 2 else -1),
                "weight": 1 if team % 2 else 2,
                "region": {"rectangle": [x, y, x + 4, y + 4]},
                "density": {"type": "gaussian", "center": [x + 2, y + 2], "scale": [1.6, 1.2]},
            }
        )
    scenario: dict[str, Any] = {"robot": {"max_speed": 0.3}, "teams": entries}
    if last_event is not None:
        times = [*range(30, int(last_event), 30), last_event]
        scenario["events"] = [
            {"at": at, "team": f"district_{i % teams}", "weight": 3 if i // teams % 2 == 0 else 1}
            for i, at in enumerate(times)
        ]
    path.write_text(json.dumps(scenario))
    return path


def write_sites(path: Path, teams: int, robots: int, is_irregular: bool) -> Path:
    """Write teams of one size, with random weights and densities on sites 20 m across.

    A site is a square with a Gaussian, or else a polygon with a hole and a mixture of three.
    """
    random, entries = np.random.default_rng(0), []
    for team in range(teams):
        middle = 22.0 * np.array(divmod(team, 5))
        centres, scales = middle + random.uniform(-4, 4, (3, 2)), random.uniform(3, 10, (3, 2))
        peaks = [
            {"type": "gaussian", "center": centre, "scale": scale}
            for centre, scale in zip(centres.tolist(), scales.tolist(), strict=True)
        ]
        entry = {"name": f"site_{team}", "robots": robots, "weight": random.uniform(0.5, 5)}
        if is_irregular:
            angles = (np.arange(9) + random.uniform(0, 0.7, 9)) * 2 * np.pi / 9
            rays = random.uniform(6, 10, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
            outline, hole = (middle + rays).tolist(), (middle + rays[::2] / 5).tolist()
            entry["region"] = {"polygon": outline, "holes": [hole]}
            entry["density"] = {"type": "mixture", "components": peaks}
        else:
            entry["region"] = {"rectangle": [*(middle - 10).tolist(), *(middle + 10).tolist()]}
            entry["density"] = peaks[0]
        entries.append(entry)
    path.write_text(json.dumps({"robot": {"radius": 0.1, "max_speed": 1}, "teams": entries}))
    return path
