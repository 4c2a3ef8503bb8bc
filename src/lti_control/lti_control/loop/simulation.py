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
    u = controller.input if controller else system.u0
    widths = (
        len(plant.state),
        len(observer.estimate) if observer else 0,
        len(system.y0),
        len(u),
        len(controller.reference) if controller else 0,
    )
    states, estimates, outputs, inputs, references = (np.empty((count, w)) for w in widths)
    by_estimate = observer and controller and controller.law.uses_state
    integrating = controller and controller.law.Ki.size
    for row in range(count):
        states[row] = plant.state
        outputs[row] = y = plant.output
        if observer:
            estimates[row] = x = observer.step(u, y) if plant.sample else observer.start(y)
        if controller:
            u = controller.step(x if by_estimate else controller.signal_from(y))
            references[row] = controller.reference
            if integrating:
                controller.measured(y)
        inputs[row] = u
        plant.step(u)
    return np.hstack([states, estimates, outputs, inputs, references])
