# Robots that one team gives up and another gains, and why that pays.

uint8 GAIN=0    # r B > C: the trade pays by itself.
uint8 JOINT=1   # It pays only together with the round's other trades.
uint8 LIMITS=2  # A team was below its minimum or above its maximum.

# The donor, any teams that relay, and the recipient. Consecutive teams are neighbours.
string[] path
uint32 robots
uint8 reason

float64 relatedness    # r = w_recipient / w_donor.
float64 benefit        # B per robot, averaged over all that the recipient gains in the round.
float64 cost           # C per robot, averaged over all that the donor gives up in the round.
float64 transfer_cost  # Per robot along the whole path, in the unit of G.
