"""The part of a mission's curve that a team has worked out so far."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...allocation.quote import sizes_around, upper_limit
from ...arrays import Floats
from ...parallel import run_side_by_side
from ..messages import Estimate
from .missions import PlacedMission

# An estimate with more stations than this leaves them out.
_MOST_STATIONS = 10_000


class Worked(NamedTuple):
    value: float
    stations: Floats


class Job(NamedTuple):
    """Slow work for the caller: pass `work_out(mission, sizes)` to `finish`."""

    mission: PlacedMission
    sizes: list[int]
    finish: Callable[[dict[int, Worked]], None]


def work_out(mission: PlacedMission, sizes: list[int]) -> dict[int, Worked]:
    return {size: Worked(mission.value(size), mission.stations(size)) for size in sizes}


def do_side_by_side(jobs: Sequence[Job]) -> None:
    """Finish several teams' jobs, on every core."""
    run_side_by_side(job.mission.groundwork(job.sizes) for job in jobs)
    for job in jobs:
        job.finish(work_out(job.mission, job.sizes))


class Quoting:
    def __init__(self, mission: PlacedMission, revision: int, min_robots: int) -> None:
        self.mission = mission
        self.revision = revision
        self.known: dict[int, Worked] = {}
        self._min_robots = min_robots
        self._asked: range = range(0)

    def ask(self, first: int, last: int) -> None:
        self._asked = range(first, upper_limit(last, self.mission.capacity) + 1)

    def job(self, robots: int) -> Job | None:
        """Return the work that is missing. The team's own size comes first, so it can set off."""
        own = upper_limit(robots, self.mission.capacity)
        for sizes in ([own], self._around(robots), self._asked):
            if missing := [size for size in sizes if size not in self.known]:
                return Job(self.mission, missing, self.known.update)
        return None

    def estimate(self, stamp: float, team: str, epoch: int, robots: int) -> Estimate:
        around, sizes = self._around(robots), range(0)
        if all(size in self.known for size in around):
            first, last = around[0], around[-1]
            while first - 1 in self.known:
                first -= 1
            while last + 1 in self.known:
                last += 1
            sizes = range(first, last + 1)
        stations = [self.known[n].stations for n in sizes] if sum(sizes) <= _MOST_STATIONS else []
        mission = self.mission
        return Estimate(
            stamp,
            team,
            epoch,
            robots,
            self.revision,
            first_size=sizes.start,
            values=[float(self.known[n].value) for n in sizes],
            accuracy=mission.accuracy,
            stations=np.concatenate(stations).ravel().tolist() if stations else [],
            capacity=upper_limit(mission.capacity),
            extendable=True,
            increasing=mission.increasing,
            has_ceiling=math.isfinite(mission.ceiling),
            ceiling=mission.ceiling if math.isfinite(mission.ceiling) else 0.0,
        )

    def _around(self, robots: int) -> range:
        first, last = sizes_around(robots, self._min_robots, upper_limit(self.mission.capacity))
        return range(first, last + 1)
