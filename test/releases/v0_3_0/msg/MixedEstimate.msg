# Estimate, for a team to which the kinds of its robots matter. Fields without a comment are as there.

builtin_interfaces/Time stamp
string team
uint64 roster_epoch

# The kinds of the Lineup, and how many robots of each the roster gives the team.
string[] kinds
int32[] mix

uint64 revision

# values[i] is F of the i-th mix. The mixes follow each other, each with a count for every kind.
# Include the team's own, and those with one robot more, fewer or exchanged where they exist.
int32[] mixes
float64[] values

float64 accuracy

# Optional: x, y pairs for the robots of every mix in turn, a kind at a time.
float64[] stations

# The most robots of each kind that the mission can use, or -1. Empty for no limits.
int32[] limits

# True if the team answers a MixRequest.
bool extendable

bool increasing
bool has_ceiling
float64 ceiling

# Optional: a promise that F never exceeds the sum of these. It spares the team most requests.
Bound[] bounds
