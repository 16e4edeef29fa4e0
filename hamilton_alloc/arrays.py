"""Array types and helpers that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Point = tuple[float, float]
Pose = tuple[float, float, float]
"""x, y and yaw."""


def cross(a: Floats, b: Floats) -> Floats:
    """Return the z component of the cross product of plane vectors."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def rotation(angle: float) -> Floats:
    """Return the matrix that turns column vectors anticlockwise."""
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
