# Hamilton's rule on one directed edge, for one robot.

string donor
string recipient

float64 relatedness  # r = w_recipient / w_donor.
float64 benefit      # B = F(n + 1) - F(n) for the recipient, unweighted.
float64 cost         # C = F(n) - F(n - 1) for the donor, unweighted.
float64 value        # w_recipient B - w_donor C - transfer cost, in the unit of G.

bool passes    # r B > C beyond noise and transfer cost: the edge is in the graph G'.
bool selected  # The edge is in the graph G-bar. Under the optimal rule: robots passed along it.
