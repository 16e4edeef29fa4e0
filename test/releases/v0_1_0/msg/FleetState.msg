# The poses of one adapter's robots, and what each is doing. The arrays run in parallel.
# A robot appears once it has reported a pose.

uint8 IDLE=0     # No fresh command from its owner, or the emergency stop is set. Stopped.
uint8 MOVING=1
uint8 ARRIVED=2  # At its goal, or as near as other robots' goals leave room for.
uint8 STUCK=3    # Has a goal, but has long made no headway or has no path.
uint8 SILENT=4   # Its pose is out of date. Stopped, and avoided where it was last seen.

builtin_interfaces/Time stamp
string adapter
uint64 roster_epoch

# Numbers the latest emergency stop or release. The highest holds, and odd means stopped.
uint64 stop_revision

string[] robots
string[] teams  # The owner on this adapter's roster, or empty.
uint8[] states
float64[] x     # Metres, in the world frame.
float64[] y
float64[] yaw   # Radians, anticlockwise from the x axis.
