import socket
from contextlib import ExitStack, suppress

import pytest

from support.scenarios import tables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ros")]


def test_nodes_find_each_other_beyond_the_first_32_processes_of_a_host(system, monkeypatch):
    from hamilton_alloc.ros.bringup._discovery import discovery_environment, discovery_port

    for name, value in discovery_environment("localhost", processes=40).items():
        monkeypatch.setenv(name, value)
    with ExitStack() as crowd:
        for index in range(32):
            place = crowd.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            with suppress(OSError):  # Taken already, which serves as well.
                place.bind(("127.0.0.1", discovery_port(index)))
        nodes = system(tables()).start("allocator", "simulator", "fleet_adapter")
        nodes.until(lambda: nodes.run.time > 0)
