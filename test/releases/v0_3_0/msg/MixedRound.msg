# Round, in a mixed fleet. It is sent in place of Round.

builtin_interfaces/Time stamp
uint32 number
uint64 roster_epoch
string rule
MixedQuote[] quotes
MixedLink[] links
MixedBid[] bids
MixedTrade[] trades
Reassignment[] reassignments
float64 objective_before
float64 objective_after
bool proven_optimal
float64 gap
