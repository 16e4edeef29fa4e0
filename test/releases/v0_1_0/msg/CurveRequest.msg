# Asks a team to widen its Estimate. Repeated until it is answered.

builtin_interfaces/Time stamp
string team

# The smallest and largest team size to quote.
uint32 first_size
uint32 last_size
