# Asks a team to add to its MixedEstimate. Repeated until it is answered.

builtin_interfaces/Time stamp
string team

# The mixes to quote, one after another.
int32[] mixes

# The bounds to extend: the one with index bounds[i], by sizes[i].
int32[] bounds
int32[] sizes
