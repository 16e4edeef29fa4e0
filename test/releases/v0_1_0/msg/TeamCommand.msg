# Where a team wants its robots. The adapter obeys it only for robots that the team owns,
# and stops them if it is not renewed. Publish it several times a second.

builtin_interfaces/Time stamp
string team
uint64 roster_epoch

# One goal per robot, in metres in the world frame.
string[] robots
float64[] x
float64[] y

# Every robot stands at its goal.
bool settled

# F at the robots' present poses, unweighted. NaN if it is not known.
float64 measured_value
