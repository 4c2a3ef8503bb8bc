"""The loop without ROS: the nodes' own step objects, called in the order that the topics give."""

from collections.abc import Iterator

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.loop.controller import Controller
from lti_control.loop.observer import Observer
from lti_control.loop.plant import Plant

_BLOCK = 2048


def simulate(
    plant: Plant, observer: Observer | None, controller: Controller | None, samples: int
) -> Iterator[Array]:
    """Yield blocks of rows [time, state, estimate, output, input, reference], from sample 0.

    A missing node's columns are left out; without a controller the input rests at u0.
    """
    for first in range(0, samples, _BLOCK):
        count = min(_BLOCK, samples - first)
        with np.errstate(all="ignore"):
            block = _run(plant, observer, controller, count)
        times = np.arange(first, first + count) * plant.setup.system.dt
        rows = np.column_stack([times, block])
        finite = np.isfinite(block).all(axis=1)
        if not finite.all():
            yield rows[: finite.argmin()]
            raise ControlError(f"the loop diverges: it overflows at {times[finite.argmin()]:g} s")
        yield rows


def _run(
    plant: Plant, observer: Observer | None, controller: Controller | None, count: int
) -> Array:
    system = plant.setup.system
    u = (controller.input if controller else system.u0).data
    by_estimate = observer and controller and controller.law.uses_state
    integrating = controller and controller.law.Ki.size
    # The step objects overwrite these in place, and appending bytes is the quickest way to copy.
    state, y = plant.state.data, plant.output
    output, estimate = y.data, (observer.estimate if observer else np.zeros(0)).data
    rows = bytearray()
    for _ in range(count):
        if observer:
            if plant.sample:
                observer.step(u, output)
            else:
                observer.start(output)
        if controller:
            u = controller.step(estimate if by_estimate else controller.signal_from(y)).data
            if integrating:
                controller.measured(y)
        reference = controller.reference.tobytes() if controller else b""
        rows += b"".join((state, estimate, output, u, reference))
        plant.step(u)
    return np.frombuffer(rows).reshape(count, -1)
