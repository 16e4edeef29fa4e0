"""Office floors of any size, as a robot would map them: askew, ragged and speckled."""

import json
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

RESOLUTION = 0.1
_WING = 140  # In pixels: two rows of rooms, and the corridor between them.
_CORRIDOR, _WALL, _DOOR = 20, 2, 9


def write_scanned_floor(folder: Path, wings: int, length: int, seed: int = 0) -> Path:
    """Write a Nav2 map of some wings side by side, each `length` pixels long."""
    random = np.random.default_rng(seed)
    free = np.zeros((wings * _WING, length), bool)
    depth = (_WING - _CORRIDOR) // 2
    for bottom in range(0, len(free), _WING):
        free[bottom + depth : bottom + depth + _CORRIDOR] = True
        for row, wall in ((0, depth - _WALL), (depth + _CORRIDOR + _WALL, depth + _CORRIDOR)):
            left = 0
            while left < length - 30:
                width = min(int(random.integers(30, 70)), length - left)
                rows = slice(bottom + row + _WALL * (row == 0), bottom + row + depth - _WALL)
                free[rows, left + _WALL : left + width] = True
                door = left + _WALL + random.integers(width - _DOOR - _WALL)
                free[bottom + wall : bottom + wall + _WALL, door : door + _DOOR] = True
                left += width
    for left in range(length // 5, length, 300):
        free[depth:-depth, left : left + _CORRIDOR] = True

    free = ndimage.rotate(np.pad(free, 2), 17, order=0)
    edge = free & ~ndimage.binary_erosion(free)
    free &= random.random(free.shape) > np.where(edge, 0.05, 0.001)
    folder.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.where(free, 254, 0).astype(np.uint8)).save(folder / "floor.png")
    keys = {"image": "floor.png", "resolution": RESOLUTION, "origin": [0, 0, 0], "negate": 0}
    path = folder / "floor.yaml"
    path.write_text(json.dumps(keys | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
    return path
