"""From text and ROS parameters to checked, typed settings."""
