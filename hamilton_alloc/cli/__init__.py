"""The hamilton-alloc command: arguments, progress, tables and exit codes."""
