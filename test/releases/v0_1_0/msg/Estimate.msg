# What a team's mission is worth at each of a range of team sizes.
# A team publishes this about twice a second, which also shows that it is alive.

builtin_interfaces/Time stamp
string team

# The roster that this estimate answers, and how many robots it gives the team.
uint64 roster_epoch
uint32 robots

# Change this whenever the mission changes. Values that vary within one revision count as noise.
uint64 revision

# values[i] is F(first_size + i), unweighted, in the mission's own unit. Higher is better.
# Include robots - 1 to robots + 1 where they exist. Empty while the team is still computing.
uint32 first_size
float64[] values

# How far off a value may be, as a share of it. A smaller gain moves no robot.
float64 accuracy

# Optional: where the robots would stand, so that the nearest ones can be sent.
# x, y pairs in metres: first_size pairs, then first_size + 1 pairs, and so on for every value.
float64[] stations

# The most robots that the mission can use, or -1 for no limit.
int32 capacity -1

# True if the team answers a CurveRequest. The allocator then waits for the answer.
bool extendable

# Promises about sizes that are not quoted. They let the allocator prove an optimum early.
bool increasing   # F never falls as robots are added.
bool has_ceiling  # F never exceeds ceiling.
float64 ceiling
