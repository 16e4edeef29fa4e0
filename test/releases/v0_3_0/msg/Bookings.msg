# Which robot has which dock. Sent with every Roster, which lists these robots as absent until they
# are charged. No dock is listed twice.

uint8 NONE=0
uint8 APPROACHING=1  # Its adapter drives it to the dock's pose.
uint8 DOCKED=2       # It is sent no commands.
uint8 LEAVING=3      # It is charged and back in a team, but may still be in the way.

builtin_interfaces/Time stamp
string allocator

string[] robots
string[] docks
uint8[] states

# The first robot that is forecast to run flat for want of a dock, and in how many seconds.
# Empty and infinite if there is none.
string first_flat
float64 flat_in
