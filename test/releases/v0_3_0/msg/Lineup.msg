# The kinds of a mixed fleet, and which robot is of which. Sent with every Roster.

builtin_interfaces/Time stamp

# A mix is a count for each of these, in this order.
string[] kinds

string[] robots
string[] robot_kinds
