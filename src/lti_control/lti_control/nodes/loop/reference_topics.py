"""The topics on which a user's own program gives the controller its reference."""

from typing import Any

import numpy as np
from lti_control_msgs.msg import MovingReference, VectorStamped

from lti_control.errors import ControlError
from lti_control.loop.laws import Law
from lti_control.loop.references import Constant, Polynomial, Reference
from lti_control.loop.tracking import check_holdable
from lti_control.nodes.runtime.topics import RELIABLE, SENSOR, vector_fault

REFERENCE_TOPICS = {
    "reference": (VectorStamped, RELIABLE),  # may be sent only once
    "moving_reference": (MovingReference, SENSOR),
}


def read_reference(message: Any, law: Law, timeout: float) -> Reference:
    """The reference that a message asks for, with its time counted from now.

    One that moves is carried on between messages, and comes to rest `timeout` after the last.
    """
    moves = isinstance(message, MovingReference)
    value = message.value if moves else message.data
    rates = (message.velocity, message.acceleration) if moves else ((), ())
    rows = [value, *(rate or [0.0] * len(value) for rate in rates)]
    for row in rows:
        if fault := vector_fault(row, len(law.tracked.names)):
            raise ControlError(f"{fault} (tracking {', '.join(law.tracked.names[:8])})")
    r, velocity, acceleration = np.array(rows)
    if velocity.any() or acceleration.any():
        return Polynomial(r, velocity, acceleration, 0.0, timeout)
    check_holdable(law.tracked, law.misfit, r)
    return Constant(r)
