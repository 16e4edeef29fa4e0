# An edge of the team graph. Robots can pass along it in both directions.

string first
string second

# Driving distance between the two teams, in metres.
float64 distance

# What moving one robot along the edge costs, in the unit of G.
float64 cost
