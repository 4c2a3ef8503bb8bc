"""The command types that there were before any installed one could be used."""

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Float64MultiArray

MESSAGE_TYPES = {kind.__name__: kind for kind in (Float64MultiArray, Twist, TwistStamped)}
