"""Fits the trials of unconfirmed robots in among the other robots' orders."""

import numpy as np

from ...arrays import Bools, Floats, to_vectors
from ...motion.navigator import Navigator
from .floor import Scene
from .tracking.tracker import Tracker
from .tracking.trials import DriveTrial, TurnTrial

# Seconds that a trial keeps to one goal, before it looks for a freer one.
_PERSISTENCE = 4.0


def run_trials(
    now: float, tracker: Tracker, navigator: Navigator, scene: Scene, goals: Floats, may_move: Bools
) -> dict[int, float]:
    """Replace the goals of unconfirmed robots. Return the turn rates of those that must turn.

    `goals` and the result go by the scene's rows, and `may_move` by the tracker's.
    """
    count, rates, directions = len(scene.rows), {}, None
    is_wanted = np.zeros(len(may_move), dtype=bool)
    is_wanted[scene.rows] = ~np.isnan(goals[:count, 0])
    for row, trial in tracker.trials(is_wanted, may_move):
        place = int(np.searchsorted(scene.rows, row))
        if place == count or scene.rows[place] != row:
            continue
        order, goals[place] = goals[place].copy(), np.nan
        if isinstance(trial, TurnTrial):
            rates[place] = trial.rate
        elif isinstance(trial, DriveTrial):
            reach, position = 4 * trial.size + scene.handling.tolerance[place], scene.poses[place]
            if trial.goal is None and np.hypot(*(order - position[:2])) > reach:
                trial.goal, trial.aimed_at = order, now
            elif trial.goal is None or now - trial.aimed_at > _PERSISTENCE:
                if directions is None:
                    directions = navigator.freest_directions(
                        scene.names, scene.poses, scene.slack, scene.handling, scene.zones
                    )
                trial.goal = position[:2] + reach * to_vectors(np.exp(1j * directions[place]))
                trial.aimed_at = now
            goals[place] = trial.goal
    return rates
