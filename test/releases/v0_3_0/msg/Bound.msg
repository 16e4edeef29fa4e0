# A function of how many robots a team has of some kinds together, as far as it is known.

string[] kinds

# values[i] holds for sizes[i] robots.
int32[] sizes
float64[] values

# Promises about the other sizes. The ceiling may be infinite.
bool increasing
float64 ceiling
