"""A robot in Gazebo: the arguments, the world, and the order in which things start."""
