"""Release 0.1.0, built from this checkout's history, to measure against."""

import os
import subprocess
import sys
import tempfile

from hamilton_alloc.errors import RunError

from ._tools import ROOT, say

COMMIT = "8ad4a79"


def release_environment() -> dict[str, str]:
    """Return the variables under which this Python imports the release, with its C extension."""
    site = ROOT / ".run/release" / sys.implementation.cache_tag
    if not (site / COMMIT).exists():
        say(f"building {COMMIT}")
        with tempfile.TemporaryDirectory() as folder:
            source = f"{folder}/source.tar"
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--upgrade"]
            for command in (
                ["git", "-C", str(ROOT), "archive", "--prefix=source/", "-o", source, COMMIT],
                [*pip, "--target", str(site), source],
            ):
                if subprocess.run(command, stdout=sys.stderr).returncode:
                    raise RunError(f"could not build {COMMIT}, which needs a clone with history")
        (site / COMMIT).touch()
    return os.environ | {"PYTHONPATH": str(site)}
