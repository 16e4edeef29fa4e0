"""Scores stations by travel distance. It shares no code with either contestant."""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

# With moves of up to so many pixels there are 48 directions, and no path is 0.8% too long.
_STRIDE = 4


class Judge:
    """Takes the floor as pixels, which must all be connected. Lengths are in pixels."""

    def __init__(self, free: NDArray[np.bool_]) -> None:
        pixels = np.argwhere(free)
        number = np.full(np.add(free.shape, 2 * _STRIDE), -1)
        x, y = pixels.T + _STRIDE
        number[x, y] = np.arange(len(pixels))
        links = []
        for dx, dy in product(range(-_STRIDE, _STRIDE + 1), repeat=2):
            if math.gcd(dx, dy) == 1:
                line = np.linspace(0, 1, 41)[:, None] * [dx, dy]
                touched = np.unique(np.rint([line - 1e-6, line + 1e-6]).reshape(-1, 2), axis=0)
                if abs(dx) == abs(dy):
                    touched = np.vstack([touched, [[dx, 0], [0, dy]]])
                is_clear = np.all([number[x + i, y + j] >= 0 for i, j in touched.astype(int)], 0)
                tails = np.flatnonzero(is_clear)
                heads = number[x[tails] + dx, y[tails] + dy]
                links.append((np.full(len(tails), math.hypot(dx, dy)), tails, heads))
        lengths, tails, heads = map(np.concatenate, zip(*links, strict=True))
        self._graph = csr_matrix((lengths, (tails, heads)), shape=(len(pixels), len(pixels)))
        self._pixels = KDTree(pixels)

    def cost(self, stations: NDArray[Any]) -> float:
        starts = self._pixels.query(stations)[1]
        return float(np.square(dijkstra(self._graph, indices=starts, min_only=True)).sum())
