# Quote, in a mixed fleet. Its fields are those of Quote and of MixedEstimate.

string team
float64 weight
string[] kinds
int32[] mix
int32[] mixes
float64[] values
int32[] limits
uint32 min_robots
int32 max_robots
float64 margin
bool increasing
float64 ceiling
Bound[] bounds

# True if F is the sum of the bounds. So it is for a team that sent an Estimate: it lists no mixes,
# and its one bound counts every kind.
bool is_sum
