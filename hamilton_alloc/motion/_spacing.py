"""Moves goals apart where the robots would not fit."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, norm
from .world import World

_MOST_PASSES = 200
_GOLDEN_ANGLE = 2.399963


def spaced_goals(world: World, goals: Floats, movable: Bools, slack: Floats) -> Floats:
    """Return goals that are clear of walls and of each other. Only the movable ones change."""
    goals, spacing = goals.copy(), 2 * world.robot.clearance
    for _ in range(_MOST_PASSES):
        goals[movable] = world.nearest_lane(goals[movable])
        one, other = KDTree(goals).query_pairs(spacing + 2 * slack.max(), output_type="ndarray").T
        # Each pair has a slight push of its own, which parts goals that coincide or line up.
        angle = _GOLDEN_ANGLE * (one + other**2)
        apart = goals[one] - goals[other]
        overlap = spacing + slack[one] + slack[other] - norm(apart)
        if not ((overlap > 0.02 * spacing) & (movable[one] | movable[other])).any():
            break
        apart += 0.01 * spacing * np.column_stack([np.cos(angle), np.sin(angle)])
        push = apart * (np.maximum(overlap, 0) / 2 / norm(apart))[:, None]
        # Several full pushes at once would fling a goal much further than it needs to go.
        crowding = np.bincount(np.append(one, other), np.tile(overlap > 0, 2), len(goals))
        share = (movable / np.maximum(crowding, 1))[:, None]
        np.add.at(goals, one, push * share[one])
        np.add.at(goals, other, -push * share[other])
    return goals
