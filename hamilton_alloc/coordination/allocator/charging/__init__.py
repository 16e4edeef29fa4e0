"""The allocator's part in recharging: who goes to which dock, and when."""
