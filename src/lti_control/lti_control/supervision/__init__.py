"""When to drive and when to stop. Nothing here knows ROS or reads a clock."""
