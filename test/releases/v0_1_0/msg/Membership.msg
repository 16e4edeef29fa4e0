# One team's entry in the Roster.

uint8 PRESENT=0  # Publishing estimates.
uint8 SILENT=1   # Not heard from. Its robots are lent out after a while.
uint8 LEFT=2     # Taken out of the run. Its robots are lent out at once.

string team
uint8 state

# The team's weight w in G = sum of w F(n).
float64 weight

# The robots that the team commands. Their number is n.
string[] robots

# Robots that the team owns but that are silent or withdrawn. They do not count.
string[] absent
