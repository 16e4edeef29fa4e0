# How well one adapter knows where its robots are. Sent twice a second, and when a zone changes.

builtin_interfaces/Time stamp
string adapter

# The allocator that this adapter follows, as named in its Roster. Empty before the first.
string allocator

# What the adapter has measured of each of its robots. The arrays run in parallel.
string[] robots
float64[] noise     # Metres: the standard deviation of its reported position.
float64[] delay     # Seconds from a pose being measured to the next command being obeyed.
float64[] margin    # Metres that others must add to its radius.
float64[] stopping  # Metres that it needs to brake.

Zone[] zones
