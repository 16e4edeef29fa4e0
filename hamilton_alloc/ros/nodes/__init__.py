"""Thin nodes: each ties a state machine, or a view of the run, to topics and timers."""
