"""Turns goals into safe velocities: routes, traffic and the safety filter."""
