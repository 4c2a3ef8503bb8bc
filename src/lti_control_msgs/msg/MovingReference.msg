# A reference with its time derivatives, one value for each tracked quantity.
# An empty derivative means zero.
std_msgs/Header header
float64[] value
float64[] velocity
float64[] acceleration
