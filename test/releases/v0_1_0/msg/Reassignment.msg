# One robot passes from a team to its neighbour.
# The Roster of the same epoch carries the change, so a lost Reassignment loses no robot.

builtin_interfaces/Time stamp
uint64 roster_epoch
uint32 round

string robot
string donor
string recipient
