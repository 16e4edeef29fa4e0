# Trade, of robots of one kind. A team's change in F is shared out among its trades as if it gave
# first and took afterwards, a kind at a time.

uint8 GAIN=0
uint8 JOINT=1
uint8 LIMITS=2
string[] path
uint32 robots
uint8 reason
float64 relatedness
float64 benefit
float64 cost
float64 transfer_cost
string kind
