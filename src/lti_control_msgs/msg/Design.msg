# The design that a node is running. Published latched on ~/design.
std_msgs/Header header
uint32 revision           # 1 at start, one more for each change that took effect
string method
uint32 gain_rows
float64[] gain            # the sampled gain, row by row
float64[] poles_real      # s-plane, 1/s
float64[] poles_imag
string summary            # the same for people to read
