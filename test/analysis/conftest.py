import pytest

from hamilton_alloc.analysis import simulate
from support.scenarios import load, squares

HOSTILE = ["<b>=1+1", "=SUM(1)</script>$x$"]


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """A bag whose team names would do harm if they were not kept as text, and its run."""
    bag = tmp_path_factory.mktemp("bags") / "run"
    return bag, simulate(load(squares(HOSTILE)), record=bag)
