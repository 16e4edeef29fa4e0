# Where a built-in simulator's robots really are. Only recordings and checks read it.

builtin_interfaces/Time stamp

string[] robots
float64[] x    # Metres, in the world frame.
float64[] y
float64[] yaw  # Radians, anticlockwise from the x axis.
