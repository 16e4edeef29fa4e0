from contextlib import ExitStack

import pytest


@pytest.fixture(autouse=True)
def on_loopback(own_domain):
    """Every test in this folder needs ROS."""


@pytest.fixture
def system(own_domain, write):
    """Return a function that prepares a `System`. All that it starts ends with the test."""
    from support.system import System

    with ExitStack() as stack:

        def prepare(scenario, backend="simulator", **options):
            source = write(scenario) if isinstance(scenario, dict) else scenario
            return System(stack, str(source), backend, options)

        yield prepare
