"""Messages to bytes and back, and rosbag2 files, all without ROS."""
