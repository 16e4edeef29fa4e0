"""Coverage by robots of several kinds, where each ability covers a density of its own."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..errors import InputError
from ..ground.region import Region
from ._densities import Density, Mixture
from ._descent import Evaluation
from ._problem import Cells, Coverage


class Needs(Mixture):
    """A density for each of some abilities. As one density it is their sum, which pictures show."""

    def __init__(self, by_name: Mapping[str, Density]) -> None:
        super().__init__([(1.0, density) for density in by_name.values()])
        self.by_name = dict(by_name)


@dataclass(frozen=True)
class MixedCells(Cells):
    """A robot's entries are sums over the needs that it serves."""

    unmet: float  # The cost of the needs that no robot serves.

    @property
    def cost(self) -> float:
        return super().cost + self.unmet


class MixedCoverage:
    """`needs` has a problem on one and the same region for each ability.

    `abilities` lists those of each kind. If given, `rooms` says where each kind can stand, and
    leaves out the kinds that do not fit at all.
    """

    def __init__(
        self,
        needs: Mapping[str, Coverage],
        abilities: Mapping[str, Collection[str]],
        *,
        rooms: Mapping[str, Region] | None = None,
    ) -> None:
        if not needs:
            raise InputError("there must be at least one need")
        first = next(iter(needs.values()))
        for need in (
            need for need, each in needs.items() if each.region.bounds != first.region.bounds
        ):
            raise InputError(f"the need {need!r} must be on the same region as the others")
        self.needs, self.abilities = dict(needs), abilities
        self.rooms = dict.fromkeys(abilities, first.room) if rooms is None else rooms
        self._frame = first._frame
        self._unit_rooms = {
            kind: self._frame.unit_region(room) for kind, room in self.rooms.items()
        }

    def kinds_for(self, need: str) -> list[str]:
        return [kind for kind in self.rooms if need in self.abilities[kind]]

    def with_density(self, density: Density) -> "MixedCoverage":
        """`Needs` replace the densities that they name, and any other density replaces all."""
        new = density.by_name if isinstance(density, Needs) else dict.fromkeys(self.needs, density)
        needs = {need: self.needs[need].with_density(each) for need, each in new.items()}
        return MixedCoverage(self.needs | needs, self.abilities, rooms=self.rooms)

    def cells(self, positions: ArrayLike, kinds: Sequence[str]) -> MixedCells:
        """Return the cells of robots at (n, 2) positions, each of the kind in its row."""
        points = np.asarray(positions, dtype=float).reshape(-1, 2)
        if len(points) != len(kinds) or not np.isfinite(points).all():
            raise InputError("there must be one finite position for each robot")
        frame, crew = self._frame, Crew(self, kinds)
        mass, centroids, goals, costs = (x[0] for x in crew.evaluate(frame.to_unit(points)[None]))
        return MixedCells(
            masses=mass * frame.scale**2,
            centroids=frame.to_world(centroids),
            costs=costs * frame.scale**4,
            goals=frame.to_world(goals),
            unmet=crew.unmet,
        )


class Crew:
    """Some robots on a problem. Positions are (sets, n, 2), in unit coordinates."""

    def __init__(self, problem: MixedCoverage, kinds: Sequence[str]) -> None:
        self.kinds = np.array(kinds, dtype=object)
        serving = {
            n: np.flatnonzero(np.isin(self.kinds, problem.kinds_for(n))) for n in problem.needs
        }
        self.rows: dict[str, Ints] = {need: rows for need, rows in serving.items() if len(rows)}
        """The robots that serve each need that is met."""
        self.unmet = sum(c.empty_cost for need, c in problem.needs.items() if need not in self.rows)
        self._problem = problem

    def evaluate(self, positions: Floats) -> Evaluation:
        """A robot's goal is the mean of its centroids, weighted by their masses."""
        mass, costs = np.zeros((2, *positions.shape[:2]))
        pull = np.zeros_like(positions)
        for need, rows in self.rows.items():
            cells = self._problem.needs[need]._objective.evaluate(positions[:, rows])
            mass[:, rows] += cells.mass
            costs[:, rows] += cells.costs
            pull[:, rows] += cells.mass[..., None] * (cells.centroids - positions[:, rows])
        centroids = positions + pull / np.where(mass > 0, mass, 1)[..., None]
        return Evaluation(mass, centroids, self.into_rooms(centroids), costs)

    def into_rooms(self, positions: Floats) -> Floats:
        moved = positions.copy()
        for kind, room in self._problem._unit_rooms.items():
            if (rows := self.kinds == kind).any():
                moved[:, rows] = room.nearest(positions[:, rows])
        return moved
