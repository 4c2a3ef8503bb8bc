# A measurement, state, estimate, input or reference, in the order of the model's names.
# An estimate or a control carries the stamp of the measurement that it answers.
std_msgs/Header header
float64[] data
