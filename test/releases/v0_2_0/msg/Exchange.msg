# An adapter's proposal that two robots which are in each other's way take each other's goals.
# Within a team, the team may take it up. Between teams, the allocator may swap their owners.
# It is void once either robot has another owner or goal, and is repeated while it still helps.

builtin_interfaces/Time stamp

string first
string first_team
float64 first_x  # The goal that its team gave it, in metres.
float64 first_y

string second
string second_team
float64 second_x
float64 second_y
