# What the arm controller is doing. Errors count the axes of the task only.
std_msgs/Header header

# disabled, stale (no fresh joint states), idle (no target), pose, twist or trajectory
string mode

# From the tool to its final target, in metres and radians.
float64 position_error
float64 orientation_error

# The distance to a singularity: the smallest singular value of the task's Jacobian.
float64 singular_value

# The limit that binds: position, velocity or acceleration (of limited_joint), or tool_speed.
# Empty when none does.
string limit
string limited_joint

# The share of the commanded tool motion that the joint limits allow, from 0 to 1.
float64 speed_scale
