"""Skips for what may not be installed."""

from importlib.util import find_spec

import pytest


def needs(*packages):
    """A mark, since under launch_testing's plugin a skip during import drops other files too."""
    missing = [name for name in packages if find_spec(name) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")
