"""Nav2's own maps, where a copy is at hand."""

import os
from pathlib import Path

import pytest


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
