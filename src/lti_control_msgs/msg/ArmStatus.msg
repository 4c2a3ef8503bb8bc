# What the arm controller is doing. Errors count the axes of the task only.
std_msgs/Header header

# Not driving: disabled, stale (no fresh joint states), waiting (for the robot or the guard to
# listen) or tripped. Driving: idle (no target), pose, detour, twist, trajectory, waypoints,
# joints or jog.
string mode

# From the tool to its final target, in metres and radians.
float64 position_error
float64 orientation_error

# The distance to a singularity: the smallest singular value of the task's Jacobian.
float64 singular_value

# The limit that binds: position, velocity, acceleration, jerk or command_lead (of limited_joint);
# collision or workspace (limited_joint then names the pair); tool_speed or singularity.
# Empty when none does.
string limit
string limited_joint

# The share of the commanded tool motion that the joint limits allow, from 0 to 1.
float64 speed_scale
