"""Maps that others made, where a copy is at hand."""

import os
from pathlib import Path

import pytest


def public_map(name):
    """One of the MovingAI path-finding benchmarks, drawn as a Nav2 map at one metre a cell."""
    path = Path(os.environ.get("MOVINGAI_MAPS", "."), f"{name}.yaml").absolute()
    return path if path.exists() else pytest.skip("needs MOVINGAI_MAPS set to the maps' folder")


def nav2_map(name):
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [
        os.environ.get("NAV2_MAPS", "."),
        *(f"{p}/share/nav2_bringup/maps" for p in prefixes),
    ]
    for path in (Path(folder, f"{name}.yaml").absolute() for folder in folders):
        if path.exists():
            return path
    return pytest.skip("needs nav2_bringup's maps: install it, or set NAV2_MAPS to their folder")
