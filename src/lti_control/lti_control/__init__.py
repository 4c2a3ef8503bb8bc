"""State-space and Cartesian arm control for ROS 2."""
