"""Reading a list of JointState messages."""

import numpy as np


def seconds(state):
    return state.header.stamp.sec + state.header.stamp.nanosec / 1e9


def since_release(states):
    """The times and positions from the last sample that a simulator held still."""
    time, q = np.array([seconds(s) for s in states]), np.array([s.position for s in states])
    last_held = np.argmax((q != q[0]).any(axis=1)) - 1
    return time[last_held:] - time[last_held], q[last_held:]
