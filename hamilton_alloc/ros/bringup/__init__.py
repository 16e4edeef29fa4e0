"""Starts a run: the one list of nodes that the launch files and `demo` share."""
