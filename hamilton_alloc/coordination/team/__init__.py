"""A team's state machine: its mission's values out, and a goal for each robot."""
