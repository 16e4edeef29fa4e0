# A disc that may hold the centre of a robot whose pose is missing, unconfirmed or in doubt.
# Other robots keep clear of it. A robot may have several.

string robot

# Metres, in the world frame. NaN for a robot in doubt that could be anywhere.
float64 x
float64 y
float64 radius

# Why the robot's reports are not believed, in words. Empty if they are not in doubt.
string doubt
