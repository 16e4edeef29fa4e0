"""Draws the world and its robots with Matplotlib."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...arrays import Floats
from ...coverage import Density, Region
from ...scenario import Scenario
from .. import Recording
from .scene import (
    UNREACHABLE_COLOUR,
    WALL_COLOUR,
    density_image,
    members,
    team_colour,
    view_of,
    walls_in,
)

MOST_LABELLED_TEAMS = 16


@contextmanager
def style() -> Iterator[None]:
    settings = {
        "text.parse_math": False,  # A team's name is text, even with $ in it.
        "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def density_overlay(region: Region, density: Density, team: int, pixels: int = 200) -> Floats:
    """Return an RGBA image, bottom row first, in the team's colour."""
    strength = np.nan_to_num(density_image(region, density, pixels))
    return np.dstack([np.broadcast_to(team_colour(team), (*strength.shape, 3)), 0.55 * strength])


def draw_ground(axes: Axes, scenario: Scenario, view: Floats) -> None:
    if walls := walls_in(scenario, view):
        axes.add_patch(PathPatch(_path(walls), facecolor=WALL_COLOUR, linewidth=0))
    axes.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")


def draw_team(
    axes: Axes, scenario: Scenario, name: str, density: Density | None, positions: Floats, size: int
) -> None:
    """Draw a team's region, density, cells and label."""
    index, team = list(scenario.teams).index(name), scenario.teams[name]
    colour, label_at = team_colour(index), team.location
    if team.region is not None:
        xmin, _, xmax, ymax = team.region.bounds
        label_at = (xmin + xmax) / 2, ymax
        axes.add_patch(PathPatch(_path(team.region), fill=False, edgecolor=colour, linewidth=0.6))
        if density is not None and team.coverage:
            pixels = 200 if len(scenario.teams) <= MOST_LABELLED_TEAMS else 40
            image = density_overlay(team.coverage.region, density, index, pixels)
            left, bottom, right, top = team.coverage.region.bounds
            axes.imshow(image, origin="lower", extent=(left, right, bottom, top), zorder=0)
            borders = team.coverage.borders(positions)
            axes.add_collection(LineCollection(borders, colors=[colour], linewidths=0.6))
    if len(scenario.teams) <= MOST_LABELLED_TEAMS:
        axes.annotate(
            f"{name}: {size}",
            label_at,
            xytext=(0, 0 if team.region else 16),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            fontsize=8,
            zorder=3,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"},
        )


def draw_unreachable(axes: Axes, scenario: Scenario) -> None:
    """Mark the floor that the teams leave out, because their robots cannot get to it."""
    coverages = (team.coverage for team in scenario.teams.values() if team.coverage)
    parts = [part for coverage in coverages if (part := coverage.unreachable)]
    patches = [PathPatch(_path(part), color=UNREACHABLE_COLOUR, linewidth=0.3) for part in parts]
    for patch in patches:
        axes.add_patch(patch)
    if patches:
        axes.legend(patches[:1], ["out of reach, and not counted"], frameon=True, fontsize=8)


def draw_robots(axes: Axes, positions: Floats, teams: list[int], radius: float) -> None:
    # True to scale, unless that would be too small to see.
    width = max(2 * radius, 0.012 * float(np.ptp(axes.get_xlim())))
    robots = EllipseCollection(
        [width],
        [width],
        [0],
        units="xy",
        offsets=positions,
        offset_transform=axes.transData,
        facecolors=[team_colour(team) for team in teams],
        edgecolors="black",
        linewidths=0.5,
        zorder=4,
    )
    axes.add_collection(robots, autolim=False)


def draw_frame(axes: Axes, recording: Recording, frame: int, view: Floats) -> None:
    scenario, positions = recording.scenario, recording.poses[frame, :, :2]
    owners, states = recording.owners[frame], recording.states[frame]
    for index, name in enumerate(scenario.teams):
        density = recording.density(name, recording.times[frame])
        size = recording.sizes[frame, index]
        draw_team(axes, scenario, name, density, positions[members(owners, states, index)], size)
    draw_ground(axes, scenario, view)
    draw_robots(axes, positions, owners.tolist(), scenario.world.robot.radius)


def view_of_run(recording: Recording) -> Floats:
    return view_of(recording.scenario, recording.poses[..., :2])


def _path(region: Region) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in region.rings()))
