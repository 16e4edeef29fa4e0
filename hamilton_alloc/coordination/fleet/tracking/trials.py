"""Small moves that show whether a robot's reports follow its commands."""

import math
from abc import ABC, abstractmethod
from collections import deque

from ....arrays import Floats, wrapped
from ....motion.robot import RobotModel
from . import _doubts
from ._doubts import Doubt

# Seconds after the last command: by when the reports must have followed, and how long to wait for
# them in order to tell late from wrong.
_ON_TIME = 1.15
_PATIENCE = 3.5
_MOST_LEGS = 3


def creep_speed(robot: RobotModel) -> float:
    """Return a slow speed that is beyond any usual dead band."""
    return min(0.11, robot.max_speed, 2.2 * robot.radius)


class Trial(ABC):
    """The robot is commanded until it should have moved by `size`, and then held and measured.

    Where noise leaves the result open, it makes another such leg.
    """

    TOLERANCE: float
    """How far the reported move may differ from the commanded one, as a share of that."""

    def __init__(self, size: float, noise: float) -> None:
        self.size = size
        self.asked = 0j
        self.has_passed = False
        self.failure: Doubt | None = None
        self._legs, self._waited, self._noise = 1, 0.0, noise
        self._seen: deque[tuple[float, complex]] = deque(maxlen=10 if noise > size / 8 else 2)

    @property
    def is_held(self) -> bool:
        return abs(self.asked) >= self._legs * self.size * (1 - 1e-9)

    def step(self, seconds: float, move: complex, turn: float, point: complex, yaw: float) -> None:
        """Take what was commanded in the last `seconds`, and the latest report."""
        self._waited += seconds * self.is_held
        self.asked += self._part_of(move, turn)
        if self.is_held:
            self._seen.append((self._waited, self._change_to(point, yaw)))
        if len(self._seen) == self._seen.maxlen:
            self._judge()

    def _judge(self) -> None:
        (since, *_), reports = zip(*self._seen, strict=True)
        count, seen = len(reports), sum(reports) / len(reports)
        chance = 4 * self._noise / math.sqrt(count)
        is_steady = abs(seen - 2 * sum(reports[: count // 2]) / count) <= chance + self.size / 16
        excess = abs(seen - self.asked) - self.TOLERANCE * abs(self.asked)
        agrees = is_steady and excess < 0
        if agrees and since <= _ON_TIME:
            self.has_passed = True
        elif agrees or self._waited > _PATIENCE:
            is_open = count > 2 and excess < chance and self._legs < _MOST_LEGS
            if is_open:
                self._legs, self._waited = self._legs + 1, 0.0
                self._seen.clear()
            else:
                self.failure = _doubts.late(since) if agrees else self._explain(seen)

    @abstractmethod
    def _part_of(self, move: complex, turn: float) -> complex: ...

    @abstractmethod
    def _change_to(self, point: complex, yaw: float) -> complex: ...

    @abstractmethod
    def _explain(self, seen: complex) -> Doubt: ...


class TurnTrial(Trial):
    """A turn on the spot, which is safe wherever the robot really is."""

    TOLERANCE = 0.65

    def __init__(self, robot: RobotModel, yaw: float, noise: float, *, is_left: bool) -> None:
        super().__init__(min(max(0.3, 10 * noise), 0.6), noise)
        self.rate = min(robot.max_turn_rate, 1.0) * (1 if is_left else -1)
        self._start = yaw

    def _part_of(self, move: complex, turn: float) -> complex:
        return turn

    def _change_to(self, point: complex, yaw: float) -> complex:
        return wrapped(yaw - self._start)

    def _explain(self, seen: complex) -> Doubt:
        return _doubts.misturned(self.asked.real, seen.real)


class DriveTrial(Trial):
    """A few centimetres at a creep. The navigator steers it, towards `goal`."""

    TOLERANCE = 0.35

    def __init__(self, robot: RobotModel, point: complex, noise: float) -> None:
        super().__init__(min(max(0.04, 2.5 * noise), 0.8 * robot.radius), noise)
        self.goal: Floats | None = None
        self.aimed_at = 0.0
        self._start = point

    def _part_of(self, move: complex, turn: float) -> complex:
        return move

    def _change_to(self, point: complex, yaw: float) -> complex:
        return point - self._start

    def _explain(self, seen: complex) -> Doubt:
        return _doubts.strayed(self.asked, seen)
