"""Where a robot's poses come from and where its commands go, one file for each way."""
