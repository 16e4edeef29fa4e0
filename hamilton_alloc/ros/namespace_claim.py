"""Tells at once whether a run on this machine is using a namespace.

DDS would tell too, but on a busy machine its discovery takes many seconds.
"""

import hashlib
import socket

from rclpy.node import Node


def claim_namespace(node: Node) -> socket.socket | None:
    """Mark the node's namespace as in use until the socket is closed. None if it is already.

    An abstract socket reaches just as far as loopback does, and ends with its process.
    """
    digest = hashlib.sha256(node.get_namespace().encode()).hexdigest()
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0hamilton_alloc/{node.context.get_domain_id()}/{digest}")
    except OSError:
        claim.close()
        return None
    return claim
