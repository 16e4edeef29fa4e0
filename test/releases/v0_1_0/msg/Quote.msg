# One team as the allocator saw it in a Round: its estimate after averaging, and its limits.

string team
float64 weight
uint32 robots
uint32 min_robots
int32 max_robots  # -1 for no limit.

# values[i] is F(first_size + i), unweighted.
uint32 first_size
float64[] values

# What a move must clear, per robot and in the unit of F, to stand out from the noise.
float64 margin

# As in Estimate. The ceiling is infinite where none was promised.
bool increasing
float64 ceiling
