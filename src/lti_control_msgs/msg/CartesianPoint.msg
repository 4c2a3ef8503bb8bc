# Where the tool should be at one time of a CartesianTrajectory.
builtin_interfaces/Duration time_from_start
geometry_msgs/Pose pose

# The tool's velocity there. Read only if the trajectory's has_twists is set.
geometry_msgs/Twist twist
