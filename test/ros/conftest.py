import socket
from contextlib import ExitStack

import pytest


@pytest.fixture(autouse=True)
def own_domain(monkeypatch, tmp_path):
    """Keep to loopback, in a domain that no other test on this machine is using."""
    pytest.importorskip("rclpy", reason="needs ROS 2; use ./run test")
    pytest.importorskip("hamilton_alloc.msg", reason="needs the built messages; use ./run test")
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in range(40, 100):
            try:
                claim.bind(f"\0hamilton_alloc_test_domain_{domain}")
                break
            except OSError:
                continue
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
        monkeypatch.setenv("TMPDIR", str(tmp_path))
        monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
        yield


@pytest.fixture
def system(own_domain, write):
    """Return a function that prepares a `System`. All that it starts ends with the test."""
    from support.system import System

    with ExitStack() as stack:

        def prepare(scenario, backend="simulator", **options):
            source = write(scenario) if isinstance(scenario, dict) else scenario
            return System(stack, str(source), backend, options)

        yield prepare
