"""What the report's page needs to animate a run, in a size that a browser takes easily."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray
from PIL import Image

from ...arrays import Floats
from ...coverage import Region
from .. import Recording
from ._drawing import density_overlay, view_of_run
from .scene import UNOWNED_COLOUR, WALL_COLOUR, team_colour, walls_in

_MOST_FRAMES = 3000
_MOST_POSES = 600_000
_MOST_DENSITY_PIXELS = 4_000_000
_UNSEEN = 65535


def animation_data(recording: Recording) -> dict[str, Any]:
    """Lengths are measured from the view's lower left corner, so site coordinates stay exact."""
    total = len(recording.times)
    count = min(total, _MOST_FRAMES, max(_MOST_POSES // max(len(recording.robots), 1), 2))
    frames = np.linspace(0, total - 1, count).round().astype(int)
    view = view_of_run(recording)
    size = view[1] - view[0]
    poses = (recording.poses[frames] - [*view[0], -np.pi]) / [*size, 2 * np.pi]
    poses[..., 2] %= 1
    column = {name: index for index, name in enumerate(recording.robots)}
    return {
        "size": size.tolist(),
        "radius": recording.scenario.world.robot.radius,
        "walls": _rings(walls_in(recording.scenario, view), view),
        "wallColour": to_hex(WALL_COLOUR),
        "unownedColour": to_hex(UNOWNED_COLOUR),
        "teams": [_team(recording, index, view) for index in range(len(recording.teams))],
        "robots": len(recording.robots),
        "times": recording.times[frames].round(2).tolist(),
        "objective": [
            f"{g:.5g}" if np.isfinite(g) else "" for g in recording.measured_objective[frames]
        ],
        "poses": _packed(np.nan_to_num(poses * (_UNSEEN - 1), nan=_UNSEEN).round(), "<u2"),
        "owners": _packed(recording.owners[frames], "<i2"),
        "states": _packed(recording.states[frames], "u1"),
        "sizes": _packed(recording.sizes[frames], "<u2"),
        "transfers": [
            [round(float(time), 2), column[move.robot]]
            for time, each in zip(recording.round_times, recording.rounds, strict=True)
            for move in each.reassignments
            if move.robot in column
        ],
    }


def data_uri(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _team(recording: Recording, index: int, view: Floats) -> dict[str, Any]:
    name = recording.teams[index]
    spec = recording.scenario.teams.get(name)
    region, densities = spec.region if spec else None, []
    images = sum(map(len, recording.densities.values()))
    for since, density in recording.densities.get(name, ()) if region else ():
        assert region
        pixels = int(np.clip((_MOST_DENSITY_PIXELS / images) ** 0.5, 8, 200))
        image, file = density_overlay(region, density, index, pixels)[::-1], io.BytesIO()
        Image.fromarray((255 * image).astype(np.uint8)).save(file, "PNG")
        densities.append({"since": max(since, 0), "image": data_uri("image/png", file.getvalue())})
    return {
        "name": name,
        "colour": to_hex(team_colour(index)),
        "rings": _rings(region, view),
        "bounds": region and (np.reshape(region.bounds, (2, 2)) - view[0]).ravel().tolist(),
        "location": spec and (spec.location - view[0]).tolist(),
        "densities": densities,
    }


def _rings(region: Region | None, view: Floats) -> list[list[list[float]]]:
    digits = int(5 - np.log10(np.ptp(view, axis=0).max()))
    return [(ring - view[0]).round(digits).tolist() for ring in region.rings()] if region else []


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
