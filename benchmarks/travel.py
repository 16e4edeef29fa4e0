"""A whole curve by travel distance, side by side with Dijkstra on a grid and FasterPAM."""

import json
import multiprocessing
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from hamilton_alloc.arrays import Bools, Floats
from hamilton_alloc.coverage import CostCurve, Region
from hamilton_alloc.errors import RunError
from hamilton_alloc.scenario import load_scenario

from ._environments import clean_environment, python_with
from ._scanned_floor import write_scanned_floor
from ._tools import ROOT, peak_memory_mb, say

RIVAL = "kmedoids==0.5.5"
ROBOTS, RADIUS, PIXEL = 10, 0.17, 0.1


class Curve(NamedTuple):
    floor: Region  # As far as robots can reach it.
    stations: list[Floats]
    load_seconds: float
    seconds: float
    memory_mb: float  # Beyond what the imports take.


def find_curve(map_path: Path, folder: Path) -> Curve:
    """One team covers the whole map. Loading reads it, and closes the gaps."""
    team = {"name": "all", "robots": 1, "region": {"rectangle": [-1e6, -1e6, 1e6, 1e6]}}
    content = {"distance": "travel", "robot": {"radius": RADIUS}, "teams": [team]}
    path = folder / "scenario.yaml"
    path.write_text(json.dumps(content | {"world": {"map": str(map_path.absolute())}}))
    memory, started = peak_memory_mb(), time.process_time()
    coverage = load_scenario(path).teams["all"].coverage
    assert coverage
    loaded, curve = time.process_time(), CostCurve(coverage)
    best = [curve.best(n) for n in range(1, ROBOTS + 1)]
    seconds = time.process_time() - loaded
    stations, memory = [each.positions for each in best], peak_memory_mb() - memory
    return Curve(coverage.region, stations, loaded - started, seconds, memory)


def in_new_process(map_path: Path, folder: Path) -> Curve:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(find_curve, map_path, folder).result()


def pixels_of(floor: Region) -> tuple[Bools, Floats]:
    """Return the floor as pixels, indexed by x and y, and the middle of the first."""
    low, high = np.reshape(floor.bounds, (2, 2))
    first = (np.floor(low / PIXEL) + 0.5) * PIXEL
    middles = first + PIXEL * np.moveaxis(np.indices(((high - low) / PIXEL + 3).astype(int)), 0, -1)
    shapely.prepare(floor.geometry)
    inside = floor.contains(middles)
    free = inside.copy()
    for axis, step in enumerate(
        PIXEL * np.eye(2)
    ):  # A wall thinner than a pixel takes a whole one.
        pairs = inside & np.roll(inside, -1, axis)
        lines = shapely.linestrings(np.stack([middles[pairs], middles[pairs] + step], axis=1))
        free[pairs] &= shapely.covers(floor.geometry, lines)
    return free, first


def compare(ours: Curve, folder: Path) -> dict[str, object]:
    """Both start from the floor with its gaps closed: the baseline is given it as pixels."""
    free, first = pixels_of(ours.floor)
    source = folder / "in.npz"
    np.savez(source, *((each - first) / PIXEL for each in ours.stations), free=free)
    command = [str(python_with(RIVAL, "scipy")), "-m", "benchmarks._grid_medoids", str(source)]
    command.append(str(ours.seconds))
    result = subprocess.run(command, cwd=ROOT, env=clean_environment(), stdout=subprocess.PIPE)
    if result.returncode:
        raise RunError(f"{RIVAL} failed")
    theirs = json.loads(result.stdout)
    ratios = np.divide(theirs["our_costs"], theirs["costs"])
    return {
        "speedup": theirs["seconds"] / ours.seconds,
        "cost_ratio": float(ratios.max()),
        "mean_cost_ratio": float(ratios.mean()),
        "their_worst_cost_ratio": float(1 / ratios.min()),
        "speedup_on_average_cost": theirs["seconds_on_average"] / ours.seconds,
        "area": ours.floor.area,
        "load_s": ours.load_seconds,
        "curve_s": ours.seconds,
        "memory_mb": ours.memory_mb,
        "their_curve_s": theirs["seconds"],
        "their_settings": theirs["settings"],
    }


def measure(map_path: Path | None = None) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        given = in_new_process(map_path, folder) if map_path else None
        say("a generated floor, and one of ten times the area")
        small, large = (
            in_new_process(write_scanned_floor(folder, *size), folder)
            for size in ((2, 400), (8, 1000))
        )
        figures = compare(given or small, folder)
    return figures | {
        "area_growth": large.floor.area / small.floor.area,
        "time_growth": (large.load_seconds + large.seconds) / (small.load_seconds + small.seconds),
        "curve_time_growth": large.seconds / small.seconds,
        "memory_growth": large.memory_mb / small.memory_mb,
        "compiled": find_spec("hamilton_alloc.coverage._kernel") is not None,
    }
