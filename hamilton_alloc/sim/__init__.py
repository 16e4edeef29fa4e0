"""Robot physics, a deterministic driver of the whole system, and worlds for other simulators."""
