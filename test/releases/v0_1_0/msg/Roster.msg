# Who owns which robot. Every robot appears in exactly one team.
# This is the only source of ownership: follow the roster with the highest epoch.

builtin_interfaces/Time stamp

# Identifies the allocator process that wrote this roster.
string allocator

# Rises whenever a team's entry changes, across allocator restarts too.
uint64 epoch

# When the run began. A scenario's events are timed from here.
builtin_interfaces/Time started

# How many rounds have moved a robot.
uint32 rounds

# Numbers the latest emergency stop or release. The highest holds, and odd means stopped.
uint64 stop_revision

Membership[] teams

# Where silent robots were last seen, in metres, so that a restarted adapter still avoids them.
# The arrays run in parallel. Of two sightings of one robot, the newer holds.
string[] silent_robots
float64[] silent_x
float64[] silent_y
float64[] silent_age  # Seconds from the sighting to the stamp.
