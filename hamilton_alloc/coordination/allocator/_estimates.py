"""The allocator's memory of one team's estimates: checks them and averages out their noise."""

import math
from collections import deque
from statistics import fmean

import numpy as np

from ...allocation import Quote
from ...allocation.quote import NO_LIMIT, upper_limit
from ...arrays import Floats
from ..messages import Estimate
from .settings import Terms

SAMPLES = 25
"""How many estimates are averaged when they are noisy."""

# What a move must clear per robot, in standard deviations of one estimate. The mean of 25 is
# five times steadier, so the first is about 2.5 standard errors of a bid. The second applies
# once the allocation has settled, and is out of the reach of noise.
_MARGIN = 0.5
_MARGIN_ONCE_SETTLED = 2.5


def fault_in(estimate: Estimate) -> str | None:
    """Say why an estimate cannot be used, if it cannot."""
    numbers = [*estimate.values, estimate.accuracy, estimate.ceiling, sum(estimate.stations)]
    if not math.isfinite(sum(map(abs, numbers))):
        return "it holds NaN or infinity"
    if estimate.accuracy < 0 or estimate.capacity < NO_LIMIT:
        return "its accuracy or capacity is negative"
    sizes = range(estimate.first_size, estimate.first_size + len(estimate.values))
    if sizes and upper_limit(estimate.robots, estimate.capacity) not in sizes:
        return f"it has no value for the team's present size, {estimate.robots}"
    if len(estimate.stations) not in (0, 2 * sum(sizes)):
        return "its stations do not match its values"
    return None


class EstimateHistory:
    def __init__(self, first: Estimate) -> None:
        self.latest = first
        self._samples: dict[int, deque[float]] = {}
        self.add(first)

    def add(self, estimate: Estimate) -> None:
        kept = self._samples if estimate.revision == self.latest.revision else {}
        self.latest, self._samples = estimate, {}
        for size, value in enumerate(estimate.values, estimate.first_size):
            self._samples[size] = kept.get(size, deque(maxlen=SAMPLES))
            self._samples[size].append(value)

    @property
    def is_noisy(self) -> bool:
        return any(min(samples) != max(samples) for samples in self._samples.values())

    @property
    def is_ready(self) -> bool:
        """Whether the values have repeated exactly, or there are enough of them to average."""
        counts = [len(samples) for samples in self._samples.values()] or [0]
        return min(counts) == SAMPLES if self.is_noisy else max(counts) >= 2

    @property
    def curve_identity(self) -> object:
        """Changes when the curve does, but not with noise."""
        latest = self.latest
        exact = None if self.is_noisy else tuple(latest.values)
        return latest.revision, latest.first_size, len(latest.values), latest.capacity, exact

    def quote(self, weight: float, terms: Terms, *, has_settled: bool) -> Quote:
        latest, values, noise = self.latest, list(self.latest.values), 0.0
        here = upper_limit(latest.robots, latest.capacity) - latest.first_size
        if self.is_noisy:
            samples = list(self._samples.values())
            values = [fmean(each) for each in samples]
            noise = math.sqrt(fmean(np.var(each) for each in samples[max(here - 1, 0) : here + 2]))
        margin = noise * (_MARGIN_ONCE_SETTLED if has_settled else _MARGIN)
        most = upper_limit(terms.max_robots, latest.capacity)
        return Quote(
            latest.team,
            weight,
            latest.robots,
            latest.first_size,
            values,
            upper_limit(terms.min_robots, most),
            most,
            max(margin, latest.accuracy * abs(values[here])),
            latest.increasing,
            latest.ceiling if latest.has_ceiling else math.inf,
        )

    def stations(self, robots: int) -> Floats | None:
        latest = self.latest
        if not latest.stations or robots not in self._samples:
            return None
        start = sum(range(latest.first_size, robots))
        return np.reshape(latest.stations, (-1, 2))[start : start + robots]
