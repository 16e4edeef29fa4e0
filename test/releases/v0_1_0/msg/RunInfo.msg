# The scenario and all files that it needs, so that a recording stands alone.

# The version of the recording format.
uint32 format_version

string software_version
string rule
uint64 seed

string scenario_name
string scenario  # YAML text.
Attachment[] files
