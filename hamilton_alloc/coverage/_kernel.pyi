from ..arrays import Floats

def evaluate(problem: object, robots: int, positions: Floats, cells: Floats, /) -> None: ...
def descend(
    problem: object, robots: int, positions: Floats, costs: Floats, steps: int, tolerance: float, /
) -> None: ...
def grow(
    points: Floats,
    mass: Floats,
    robots: int,
    positions: Floats,
    draws: Floats,
    placed: int,
    options: int,
    /,
) -> None: ...
