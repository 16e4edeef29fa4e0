"""Robot kinematics, and a deterministic driver of the whole system without ROS. Not public API."""
