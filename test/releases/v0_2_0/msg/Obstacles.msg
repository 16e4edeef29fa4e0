# What one adapter's scanners have found standing on the map's free floor. Every adapter routes
# round it. Sent once a second while there is any, and once more when it has gone.

builtin_interfaces/Time stamp
string adapter

# Points on the obstacles' surfaces, in metres in the world frame. The arrays run in parallel.
float64[] x
float64[] y
