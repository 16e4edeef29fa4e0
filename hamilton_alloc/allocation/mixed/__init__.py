"""Fleets of several kinds of robot. A mix is how many of each kind a team has."""
