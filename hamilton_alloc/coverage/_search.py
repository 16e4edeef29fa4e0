"""The search for the best centroidal Voronoi tessellation (CVT) of n robots."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..parallel import Task
from ._cache import digest, users_cache
from ._memo import Memo
from ._objective import Objective
from ._problem import Coverage
from ._seeding import Cloud, drop_one
from ._sketch import is_worth_sketching, sketch

# The sketch is used while it gets a start's cost right to within this share.
_SKETCH_ERROR = 0.05
# Starts whose costs agree this closely have found the same minimum.
_SAME_COST = 1e-5
# The share of the cost that a Lloyd step may still gain at a result.
_POLISHED = 2e-9


@dataclass(frozen=True)
class Tessellation:
    """Where n robots stand, as an (n, 2) array, and the locational cost L there."""

    positions: Floats
    cost: float


class _Found(NamedTuple):
    positions: Floats
    cost: float


class CostCurve:
    """The lowest cost found for each team size, computed on demand and remembered.

    Each size takes the best of scattered starts and of warm starts from the sizes on either
    side. The result depends on the seed, not on the order in which sizes are asked for. The
    one exception keeps the curve falling: a size that fails to beat a smaller one that has
    been computed is searched again from there.

    With `cache`, results are also kept on disk, for later runs.
    """

    def __init__(self, coverage: Coverage, seed: int = 0, *, cache: bool = False) -> None:
        self.coverage = coverage
        self._seed = seed
        self._exact = coverage._objective
        self._cache = users_cache() if cache else None
        self._memo = Memo()
        self._best: dict[int, _Found] = {}

    def groundwork(self, sizes: Iterable[int]) -> list[Task]:
        """Return the searches for some sizes, as tasks that may run on any threads at once."""
        if not self._exact.is_native:  # NumPy would hold the GIL, and Shapely is not thread-safe.
            return []
        missing = (n for n in sizes if n > 0 and n not in self._best)
        return [partial(self._memo.get, self._recall_or_search, n) for n in missing]

    def cost(self, robots: int) -> float:
        """Return L(n). The mission's value is F(n) = -L(n)."""
        return self.best(robots).cost

    def best(self, robots: int) -> Tessellation:
        if robots < 1:
            raise InputError("the locational cost needs at least one robot")
        if robots not in self._best:
            self._best[robots] = self._memo.get(self._recall_or_search, robots)
            self._keep_falling(robots)
        frame, found = self.coverage._frame, self._best[robots]
        return Tessellation(frame.to_world(found.positions), found.cost * frame.scale**4)

    def _recall_or_search(self, n: int) -> _Found:
        if self._cache is None:
            return self._warm_search(n)
        key = self._memo.get(self._identity) + f"{self._seed} {n}".encode()
        if (numbers := self._cache.read(key)) is not None:
            return _Found(numbers[:-1].reshape(n, 2), float(numbers[-1]))
        found = self._warm_search(n)
        self._cache.write(key, np.append(found.positions, found.cost))
        return found

    def _identity(self) -> bytes:
        return digest([self.coverage._frame.half_size.tobytes(), *self._exact.identity()])

    def _cold_search(self, n: int) -> _Found:
        random = np.random.default_rng([self._seed, n, 0])
        return self._race(self._cloud(n).scatter(_starts(n), n, random))

    def _warm_search(self, n: int) -> _Found:
        random = np.random.default_rng([self._seed, n, 1])
        cloud, count = self._cloud(n), max(1, _starts(n) // 3)
        cold, more = (self._memo.get(self._cold_search, size) for size in (n, n + 1))
        starts = [drop_one(more.positions, min(count, n + 1), random)]
        if n > 1:
            fewer = self._memo.get(self._cold_search, n - 1).positions
            starts.append(cloud.add_one(np.repeat(fewer[None], count, axis=0), random))
            starts.append(cloud.add_one(drop_one(cold.positions, count, random), random))
        best = min(cold, self._race(np.concatenate(starts)), key=lambda found: found.cost)
        return _lowest(*self._exact.descend(best.positions[None], 200, _POLISHED))

    def _keep_falling(self, n: int) -> None:
        random = np.random.default_rng([self._seed, n, 2])
        sizes = sorted(self._best)
        for smaller, size in pairwise(sizes):
            if size >= n and self._best[size].cost >= self._best[smaller].cost:
                grown = self._best[smaller].positions[None]
                for _ in range(size - smaller):
                    grown = self._cloud(size).add_one(grown, random)
                self._best[size] = _lowest(*self._exact.descend(grown, 200, _POLISHED))

    def _race(self, starts: Floats) -> _Found:
        """Descend from every start, dropping the laggards as the field spreads."""
        rough = self._cheapest_objective(starts[:1])
        for steps, thinning in ((10, 2), (20, 3)):
            starts, costs = rough.descend(starts, steps, 1e-6)
            order = np.argsort(costs, kind="stable")
            distinct = np.diff(costs[order], prepend=0) >= _SAME_COST * costs[order]
            starts = starts[order[distinct][: -(-len(starts) // thinning)]]
        return _lowest(*self._exact.descend(starts, 40 if rough is self._exact else 2, 2e-6))

    def _cheapest_objective(self, start: Floats) -> Objective:
        if not is_worth_sketching(self._exact):
            return self._exact
        cheap = self._memo.get(self._sketch)
        exact, rough = (each.evaluate(start).costs.sum() for each in (self._exact, cheap))
        return cheap if abs(rough - exact) < _SKETCH_ERROR * exact else self._exact

    def _sketch(self) -> Objective:
        return sketch(self._exact, self.coverage._frame.half_size)

    def _cloud(self, n: int) -> Cloud:
        size = 256
        while size < 6 * n:
            size *= 4
        return self._memo.get(self._cloud_of_size, size)

    def _cloud_of_size(self, size: int) -> Cloud:
        return Cloud(self._exact, size)


def _starts(n: int) -> int:
    """Large teams get few starts: each costs more, and their minima differ less."""
    return min(max(6400 // n**2, 2), 40, 8 * n)


def _lowest(positions: Floats, costs: Floats) -> _Found:
    best = int(costs.argmin())
    return _Found(positions[best], float(costs[best]))
