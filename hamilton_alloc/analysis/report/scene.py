"""What there is to see of a run, for the figures, the page and RViz alike."""

import colorsys

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints
from ...coverage import Density, Region
from ...motion.navigator import RobotState
from ...scenario import Scenario

Colour = tuple[float, float, float]
WALL_COLOUR = (0.27, 0.29, 0.33)
UNOWNED_COLOUR = (0.55, 0.55, 0.55)
UNREACHABLE_COLOUR = (0.77, 0.09, 0.06)

# The first six stay apart under colour blindness.
_COLOURS = ["0072b2", "d55e00", "009e73", "cc79a7", "e69f00", "56b4e9", "7b4fb5", "8c6d31"]
_COLOURS += ["b5305f", "7a9a01"]


def team_colour(index: int) -> Colour:
    if index < 0:
        return UNOWNED_COLOUR
    if index >= len(_COLOURS):
        return colorsys.hsv_to_rgb(index * 0.618 % 1, 0.7, 0.75)
    red, green, blue = (channel / 255 for channel in bytes.fromhex(_COLOURS[index]))
    return red, green, blue


def view_of(scenario: Scenario, points: Floats) -> Floats:
    """Return [[xmin, ymin], [xmax, ymax]] around the teams and `points`, with a margin."""
    seen = np.concatenate([scenario.team_corners, points.reshape(-1, 2)])
    low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    margin = max(0.06 * (high - low).max(), 4 * scenario.world.robot.radius)
    return np.array([low - margin, high + margin])


def walls_in(scenario: Scenario, view: Floats) -> Region | None:
    free = scenario.world.free
    blocked = free and shapely.box(*view.ravel()).difference(free.geometry)
    return Region(blocked) if blocked else None


def density_image(region: Region, density: Density, pixels: int) -> Floats:
    """Sample a density over a region's bounds, bottom row first, scaled to 1 and NaN outside."""
    low, high = np.reshape(region.bounds, (2, 2))
    counts = np.ceil(pixels * (high - low) / (high - low).max())
    axes = (
        a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(low, high, counts, strict=True)
    )
    x, y = np.meshgrid(*axes)
    inside = region.contains(np.stack([x, y], axis=-1))
    values = np.where(inside, density(x, y), 0)
    lowest, highest = values[inside].min(initial=np.inf), values.max()
    # A flat density is drawn pale, so that it does not look like one great peak.
    return np.where(inside, values / (highest or 1) * (0.25 if lowest == highest else 1), np.nan)


def members(owners: Ints, states: Ints, team: int) -> Bools:
    """Return which robots count as covering for a team: those that it is driving."""
    return (owners == team) & (states != RobotState.SILENT) & (states != RobotState.IDLE)
