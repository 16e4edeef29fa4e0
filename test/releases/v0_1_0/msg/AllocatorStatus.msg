# Whether the allocator has anything left to do.

builtin_interfaces/Time stamp
uint64 roster_epoch

# The last round on this roster moved nothing, and nothing has changed since.
bool settled

# Scheduled events that are still to come.
uint32 pending_events

# G = sum of w F(n) after the last round, or NaN before the first.
float64 objective
