"""Generated floors with lanes, dead ends and single doors, and fleets that must cross them."""

import numpy as np
import shapely

ROBOT = {"radius": 0.3, "max_speed": 1}
ALL_FLAWS = {
    "position_noise": 0.03,
    "heading_noise": 0.03,
    "delay": 0.3,
    "max_acceleration": 0.5,
    "dead_band": 0.05,
}


def shelves(random):
    """Long lanes, with a cross aisle at each end that may be as narrow."""
    length, lanes, aisle = random.integers(12, 26), random.integers(2, 5), random.integers(1, 4)
    is_free = np.ones((2 * length + 3 * aisle, 3 * lanes - 2), dtype=bool)
    for x in (aisle, 2 * aisle + length):
        for y in range(1, is_free.shape[1], 3):
            is_free[x : x + length, y : y + 2] = False
    return is_free


def comb(random):
    """One corridor, with dead ends to both sides."""
    is_free = np.zeros((random.integers(36, 56), 13), dtype=bool)
    is_free[:, 6] = True
    for x in range(0, len(is_free), 3):
        is_free[x, 6 - random.integers(0, 7) : 7 + random.integers(0, 7)] = True
    return is_free


def _tree_of_cells(random, columns, rows, size, door):
    """Square cells, joined by just enough doors to connect them."""
    pitch = size + 1
    is_free = np.zeros((columns * pitch - 1, rows * pitch - 1), dtype=bool)
    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        x, y = trail[-1]
        is_free[x * pitch : x * pitch + size, y * pitch : y * pitch + size] = True
        sides = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
        fresh = [
            (a, b) for a, b in sides if 0 <= a < columns and 0 <= b < rows and (a, b) not in seen
        ]
        if not fresh:
            trail.pop()
            continue
        a, b = fresh[random.integers(len(fresh))]
        along = random.integers(size - door + 1)
        if a != x:
            is_free[max(a, x) * pitch - 1, y * pitch + along : y * pitch + along + door] = True
        else:
            is_free[x * pitch + along : x * pitch + along + door, max(b, y) * pitch - 1] = True
        trail.append((a, b))
        seen.add((a, b))
    return is_free


def rooms(random):
    return _tree_of_cells(random, random.integers(6, 9), 2, random.integers(3, 7), 1)


def maze(random):
    return _tree_of_cells(random, random.integers(14, 20), random.integers(3, 6), 1, 1)


def generated(seed):
    """Two to four teams in strips. Uneven weights send robots through each other's ground."""
    random = np.random.default_rng(seed)
    is_free = (shelves, comb, rooms, maze)[seed % 4](random)
    scale = random.uniform(0.95, 1.3)
    width, height = scale * np.array(is_free.shape)
    x, y = scale * np.array(np.nonzero(~is_free))
    walls = shapely.union_all(shapely.box(x, y, x + scale, y + scale), grid_size=1e-6)
    obstacles = [
        {"polygon": part.exterior.coords[:], "holes": [hole.coords[:] for hole in part.interiors]}
        for part in shapely.get_parts(walls.simplify(1e-4))
    ]
    count = int(random.integers(2, 5))
    total = min(int(random.integers(8, 21)), is_free.sum() // 7)
    sizes = 1 + random.multinomial(total - count, random.dirichlet(np.full(count, 0.7)))
    edges = np.linspace(0, width, count + 1)
    teams = [
        {
            "name": f"team_{i}",
            "robots": int(sizes[i]),
            "weight": float(random.uniform(1, 2) * total / sizes[i]),
            "region": {"rectangle": [edges[i], 0, edges[i + 1], height]},
        }
        for i in range(count)
    ]
    robot = ROBOT | {"model": ("unicycle", "holonomic")[seed // 4 % 4 == 3]}
    world = {"bounds": [0, 0, width, height], "obstacles": obstacles}
    return {"seed": seed, "robot": robot, "world": world, "teams": teams}


def long_shelves(seed):
    """Seven lanes of 1 m, with cross aisles as narrow every 25 m, and four teams in a row."""
    shelves = [[x, y, x + 24, y + 2] for x in (1, 26, 51) for y in range(1, 19, 3)]
    teams = [
        {
            "name": name,
            "robots": size,
            "weight": weight,
            "region": {"rectangle": [x, 0, x + 19, 19]},
        }
        for name, size, weight, x in zip(
            "abcd", (16, 3, 10, 1), (1, 4, 1, 8), range(0, 76, 19), strict=True
        )
    ]
    world = {"bounds": [0, 0, 76, 19], "obstacles": [{"rectangle": each} for each in shelves]}
    return {"seed": seed, "robot": ROBOT, "world": world, "teams": teams}


def with_two_kinds(content, small_speed):
    """Make about half of every team's robots smaller, and give those another speed."""
    teams = []
    for i, team in enumerate(content["teams"]):
        small = (team["robots"] + i % 2) // 2
        teams.append(team | {"robots": {"large": team["robots"] - small, "small": small}})
    kinds = {"large": {}, "small": {"radius": 0.2, "max_speed": small_speed}}
    return content | {"kinds": kinds, "teams": teams}
