"""The allocator's state machine: estimates in, rounds and the roster out."""
