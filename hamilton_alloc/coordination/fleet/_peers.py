"""An adapter's contact with the robots that other adapters drive."""

from collections.abc import Iterable

from ..machine import Clock, Finding, Level, Timeouts
from ..roster_copy import RosterCopy


class Peers:
    """Decides whether it is safe to drive when another adapter has gone quiet.

    That adapter may be dead, or driving on beyond a broken link. So an adapter carries on only
    if the allocator misses the same robots. Of two parted adapters, at most one can.
    """

    def __init__(
        self, robots: Iterable[str], copy: RosterCopy, clock: Clock, timeouts: Timeouts
    ) -> None:
        self._robots = set(robots)
        self._copy, self._clock, self._timeouts = copy, clock, timeouts

    def hear_of(self, robot: str, age: float) -> None:
        self._robots.add(robot)
        self._clock.mark(("reported", robot), ago=age)

    def unaccounted(self) -> set[str]:
        """Return the robots that may be moving unseen."""
        clock, roster = self._clock, self._copy.roster
        missed = {r for r in self._robots if clock.since(("reported", r)) > self._timeouts.pose}
        if not missed or roster is None:
            return missed
        absent = {robot for entry in roster.teams for robot in entry.absent}
        never_seen = {robot for robot in absent if not self._copy.whereabouts.has_seen(robot)}
        confirmed = self._copy.allocator_misses.keys() if self._copy.is_fresh else set()
        return missed - never_seen - confirmed

    def health(self) -> list[Finding]:
        lost = sorted(self.unaccounted())
        if not lost or self._clock.elapsed < self._timeouts.robot:
            return []
        names = ", ".join(lost[:3]) + ", ..." * (len(lost) > 3)
        message = f"none reports {names}, which may be moving, so this one's robots wait"
        return [Finding(Level.ERROR, "other adapters", message)]
