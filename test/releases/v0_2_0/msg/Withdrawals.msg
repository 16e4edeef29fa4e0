# The robots that an operator or an event has taken out of the run. Sent with every Roster,
# which lists them as absent but cannot tell them from robots that are only silent.

builtin_interfaces/Time stamp
string[] robots
