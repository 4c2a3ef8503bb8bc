# The least distance between two things that the arm controller keeps apart.
std_msgs/Header header
float64 distance  # metres; infinite if nothing is checked
string first      # a link
string second     # another link, an obstacle, or the floor
