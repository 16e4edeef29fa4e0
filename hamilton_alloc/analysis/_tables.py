"""A run as CSV tables."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..motion.navigator import RobotState
from ._recording import Recording

Row = Sequence[object]


def write_tables(recording: Recording, folder: Path) -> None:
    held = list(zip(recording.round_times.round(3).tolist(), recording.rounds, strict=True))
    tables: dict[str, tuple[str, Iterable[Row]]] = {
        "poses": ("time robot team state x y yaw", _poses(recording)),
        "sizes": ("time team robots", _sizes(recording)),
        "objective": (
            "time measured_objective",
            zip(
                recording.times.round(3).tolist(),
                recording.measured_objective.tolist(),
                strict=True,
            ),
        ),
        "robots": (
            "robot distance",
            zip(recording.robots, recording.distances.tolist(), strict=True),
        ),
        "rounds": (
            "time round transfers objective_before objective_after gap",
            (
                (t, r.number, len(r.reassignments), r.objective_before, r.objective_after, r.gap)
                for t, r in held
            ),
        ),
        "trades": (
            "time round donor recipient robots relatedness benefit cost transfer_cost reason",
            (
                (
                    t,
                    r.number,
                    x.path[0],
                    x.path[-1],
                    x.robots,
                    x.relatedness,
                    x.benefit,
                    x.cost,
                    x.transfer_cost,
                    x.reason.name.lower(),
                )
                for t, r in held
                for x in r.trades
            ),
        ),
        "transfers": (
            "time round robot from to",
            (
                (t, r.number, x.robot, x.donor, x.recipient)
                for t, r in held
                for x in r.reassignments
            ),
        ),
        "curves": (
            "time round team weight robots value",
            (
                (t, r.number, q.team, q.weight, size, value)
                for t, r in held
                for q in r.quotes
                for size, value in enumerate(q.values, q.first_size)
            ),
        ),
    }
    for name, (header, rows) in tables.items():
        # The byte-order mark tells spreadsheets that the names are UTF-8.
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8-sig") as file:
            writer = csv.writer(file)
            writer.writerow(header.split())
            writer.writerows(map(_as_data, row) for row in rows)


def _as_data(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula, and leave unknown numbers blank."""
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    return "" if isinstance(cell, float) and math.isnan(cell) else cell


def _poses(recording: Recording) -> Iterator[Row]:
    teams, states = (
        [*recording.teams, ""],
        {state.value: state.name.lower() for state in RobotState},
    )
    for frame, time in enumerate(recording.times.round(3).tolist()):
        columns = recording.owners[frame], recording.states[frame], recording.poses[frame].round(4)
        for robot, owner, state, pose in zip(
            recording.robots, *(c.tolist() for c in columns), strict=True
        ):
            yield time, robot, teams[owner], states.get(state, state), *pose


def _sizes(recording: Recording) -> Iterator[Row]:
    """Yield a row for each team at the start, and whenever its size changes."""
    for frame, time in enumerate(recording.times.round(3).tolist()):
        for team, size in enumerate(recording.sizes[frame].tolist()):
            if frame == 0 or size != recording.sizes[frame - 1, team]:
                yield time, recording.teams[team], size
