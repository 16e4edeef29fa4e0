"""A team's mission, and the part of its curve F that is known."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..parallel import Task

NO_LIMIT = -1
UNLIMITED = 2**31


class Mission(ABC):
    """What a team achieves with n robots. Override `value`, and any attributes that apply."""

    capacity: int | None = None
    """The most robots that the mission can use."""
    increasing: bool = False
    """A promise that F never falls as robots are added."""
    ceiling: float = math.inf
    """A promise that F never exceeds this. With both promises, fewer sizes are asked for."""
    accuracy: float = 0.0
    """How far off a value may be, as a share of it. A smaller gain moves no robot."""

    @abstractmethod
    def value(self, robots: int) -> float:
        """Return F(robots), unweighted. Higher is better."""

    def values(self, first: int, last: int) -> Sequence[float]:
        """Return F(first) to F(last)."""
        return [self.value(robots) for robots in range(first, last + 1)]

    def groundwork(self, sizes: Sequence[int]) -> Sequence[Task]:
        """Return slow work for these sizes, that may be done first and on several threads."""
        return ()


class Table(Mission):
    """A mission given as F(0), F(1), ... The table's length caps the team."""

    def __init__(self, values: Sequence[float]) -> None:
        if isinstance(values, Mapping | Set) or not isinstance(values, Iterable):
            raise InputError("a mission must be a Mission, or a list F(0), F(1), ...")
        self._values = tuple(values)
        if not self._values:
            raise InputError("a table needs at least F(0)")
        self.capacity = len(self._values) - 1

    def value(self, robots: int) -> float:
        return self._values[robots]

    def values(self, first: int, last: int) -> Sequence[float]:
        return self._values[first : last + 1]


def as_mission(mission: Mission | Sequence[float]) -> Mission:
    return mission if isinstance(mission, Mission) else Table(mission)


@dataclass(frozen=True)
class Quote:
    """One team as the allocator sees it. The fields are those of the Quote message."""

    team: str
    weight: float
    robots: int
    first_size: int
    values: Sequence[float]
    min_robots: int = 1
    max_robots: int = NO_LIMIT
    margin: float = 0.0
    increasing: bool = False
    ceiling: float = math.inf

    def __post_init__(self) -> None:
        magnitude = sum(map(abs, self.values)) if len(self.values) else math.nan
        check_terms(self.team, self.weight, magnitude, self.min_robots, self.most)

    @property
    def last_size(self) -> int:
        return self.first_size + len(self.values) - 1

    @property
    def most(self) -> int:
        return UNLIMITED if self.max_robots == NO_LIMIT else self.max_robots

    @property
    def present_value(self) -> float:
        return self.value(self.robots)

    @property
    def is_within_limits(self) -> bool:
        return self.min_robots <= self.robots <= self.most

    def changed_by(self, robots: Mapping[str, int]) -> "Quote":
        """Return the quote once the team has gained these robots, whatever their kinds."""
        return replace(self, robots=self.robots + sum(robots.values()))

    def nearest_known(self, robots: int) -> int:
        return min(max(robots, self.first_size), self.last_size)

    def value(self, robots: int) -> float:
        """Return F(robots). Robots beyond the end of the curve add nothing."""
        return float(self.values[self.nearest_known(robots) - self.first_size])

    def broken_assumption(self) -> str | None:
        """Say where F is not strictly increasing with diminishing returns, as the paper assumes."""
        first = max(self.first_size, self.min_robots)
        values = np.array(self.values[first - self.first_size :], dtype=float)
        gains = np.diff(values)
        tolerance = 2 * self.margin + 1e-12 * np.abs(values).max(initial=0)
        for size in first + np.flatnonzero(gains <= -self.margin)[:1]:
            return f"growing from {size} to {size + 1} robots adds nothing or does harm"
        for size in first + 1 + np.flatnonzero(np.diff(gains) > tolerance)[:1]:
            step, before = f"from {size} to {size + 1}", f"from {size - 1} to {size}"
            return f"growing {step} robots adds more than {before}"
        return None


@dataclass(frozen=True)
class ProbedQuote(Quote):
    """An increasing mission that can be asked directly, so also about sizes off its unbroken run.

    No team is given such a size. Its value bounds those of the sizes below it.
    """

    probes: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not math.isfinite(self.weight * sum(map(abs, self.probes.values()))):
            raise InputError(f"team {self.team!r}: the weighted values must be finite numbers")


def check_terms(team: str, weight: float, magnitude: float, least: int, most: int) -> None:
    """`magnitude` is the sum of the sizes of the team's values."""
    if not 0 < weight < math.inf:
        raise InputError(f"team {team!r}: the weight must be positive and finite")
    if not math.isfinite(weight * magnitude):
        raise InputError(f"team {team!r}: the weighted values must be finite numbers")
    if not 0 <= least <= most:
        raise InputError(f"team {team!r}: it needs 0 <= min_robots <= max_robots")


def known_values(quote: Quote) -> dict[int, float]:
    """Return F by size, in rising order."""
    run = dict(enumerate(quote.values, quote.first_size))
    return dict(sorted({**quote.probes, **run}.items())) if isinstance(quote, ProbedQuote) else run


def gain(quotes: Sequence[Quote], sizes: Sequence[int]) -> float:
    """Return the rise in G from the present sizes. Unchanged teams add no rounding error."""
    changes = zip(quotes, sizes, strict=True)
    return math.fsum(q.weight * (q.value(n) - q.value(q.robots)) for q, n in changes)


def upper_limit(*limits: int | None) -> int:
    """Combine limits on a team's size, any of which may be absent."""
    return min((n for n in limits if n is not None and n != NO_LIMIT), default=NO_LIMIT)


def sizes_around(robots: int, min_robots: int, max_robots: int) -> tuple[int, int]:
    """Return the range that a team quotes unasked: its own size and one to either side."""
    last = upper_limit(robots + 1, max_robots)
    return min(max(robots - 1, min(robots, min_robots)), last), last
