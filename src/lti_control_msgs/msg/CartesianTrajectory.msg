# Timed tool poses in header.frame_id. Time counts from receipt; the stamp is not read.
std_msgs/Header header

# In order of time. An empty list stops the arm.
CartesianPoint[] points

# False: the velocities are worked out from the poses, with rest at both ends.
bool has_twists
