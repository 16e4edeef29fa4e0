from ..arrays import Floats

def walk(
    table: Floats,
    x_lines: tuple[float, float, int],
    y_lines: tuple[float, float, int],
    segments: Floats,
    sums: Floats,
    /,
) -> None: ...
