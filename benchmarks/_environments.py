"""Environments of their own, for the packages that a benchmark compares with."""

import os
import subprocess
import sys
from pathlib import Path

from hamilton_alloc.errors import RunError

from ._tools import ROOT, say


def python_with(pinned: str, *others: str) -> Path:
    """Return a Python that has these packages. The first is given as name==version."""
    environment = ROOT / ".run" / pinned.partition("==")[0]
    python, done = environment / "bin/python", environment / pinned
    if not done.exists():
        say(f"installing {pinned} into its own environment")
        for command in (
            [sys.executable, "-m", "venv", "--clear", str(environment)],
            [str(python), "-m", "pip", "install", "--quiet", pinned, *others],
        ):
            if subprocess.run(command, stdout=sys.stderr, env=clean_environment()).returncode:
                raise RunError(f"could not install {pinned}")
        done.touch()
    return python


def clean_environment() -> dict[str, str]:
    return {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "LD_LIBRARY_PATH")}
