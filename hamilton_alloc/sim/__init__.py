"""Robot physics, a deterministic driver of the whole system, and worlds for other simulators."""

from ._stepper import Stepper

__all__ = ["Stepper"]
