"""The largest fleet whose nodes all hold 10 Hz on this machine."""

import tempfile
from pathlib import Path

from hamilton_alloc.errors import RunError

from ._tools import say
from ._worlds import write_districts
from .fleet import on_real_nodes

TEAMS, STEP, MEASURED_SECONDS = 10, 50, 15


def measure() -> dict[str, float]:
    """Grow ten teams until the slowest node falls behind real time, while robots transfer."""
    figures, robots = {"largest_fleet": 0.0}, 100
    with tempfile.TemporaryDirectory() as folder:
        while True:
            robots += STEP
            say(f"{TEAMS} teams and {robots} robots on real nodes")
            path = write_districts(Path(folder, f"{robots}.yaml"), TEAMS, robots=robots // TEAMS)
            try:
                factor = on_real_nodes(path, measured_seconds=MEASURED_SECONDS)["real_time_factor"]
            except RunError as error:
                say(str(error))
                return figures
            figures[f"real_time_factor_{robots}"] = factor
            if factor < 1:
                return figures
            figures["largest_fleet"] = robots
