# A file that a scenario refers to, such as a map or a density image.

string name  # The path as the scenario gives it.
uint8[] data
