# Bid, for one robot of one kind. B and C hold with the other kinds as they are.

string donor
string recipient
float64 relatedness
float64 benefit
float64 cost
float64 value
bool passes
bool selected
string kind
