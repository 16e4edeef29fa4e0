"""Turns goals into safe velocities: paths, right of way, collision avoidance. Not public API."""
