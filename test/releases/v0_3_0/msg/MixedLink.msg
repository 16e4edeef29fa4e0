# Link, for robots of one kind. A kind has no link where it cannot drive.

string first
string second
float64 distance
float64 cost
string kind
