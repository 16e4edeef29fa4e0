# One decision of the allocator, with everything that it was based on.
# A round with no trades records that nothing is left to gain.

builtin_interfaces/Time stamp

# Counts from 1. A round with no trades does not use up its number.
uint32 number

# The roster that the round started from.
uint64 roster_epoch

# "optimal" or "paper".
string rule

Quote[] quotes
Link[] links
Bid[] bids
Trade[] trades
Reassignment[] reassignments

# G = sum of w F(n) over the quoted teams, without transfer costs.
float64 objective_before
float64 objective_after

# Whether no allocation is better, and otherwise by how much G could be higher (may be infinite).
bool proven_optimal
float64 gap
