"""The loop without ROS: the nodes' own step objects, called in the order that the topics give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.loop.controller import Controller
from lti_control.loop.observer import Observer
from lti_control.loop.output_range import OutputRange
from lti_control.loop.plant import Plant

_BLOCK = 2048


@dataclass
class Trip:
    """The controller's output range. Nobody enables a simulated loop again once it is left."""

    limits: OutputRange
    safe_input: Array
    cause: str = ""
    """When and why the loop tripped, once it has."""

    def happened(self, plant: Plant) -> bool:
        """Judge this sample's outputs."""
        if not self.cause and (fault := self.limits.fault(plant.output.tolist())):
            self.cause = f"at {plant.sample * plant.setup.system.dt:g} s, {fault}"
        return bool(self.cause)


def simulate(
    plant: Plant,
    observer: Observer | None,
    controller: Controller | None,
    samples: int,
    trip: Trip | None = None,
) -> Iterator[Array]:
    """Yield blocks of rows [time, state, estimate, output, input, reference], from sample 0.

    A missing node's columns are left out; without a controller the input rests at u0.
    """
    for first in range(0, samples, _BLOCK):
        count = min(_BLOCK, samples - first)
        with np.errstate(all="ignore"):
            block = _run(plant, observer, controller, count, trip)
        times = np.arange(first, first + count) * plant.setup.system.dt
        rows = np.column_stack([times, block])
        finite = np.isfinite(block).all(axis=1)
        if not finite.all():
            yield rows[: finite.argmin()]
            raise ControlError(f"the loop diverges: it overflows at {times[finite.argmin()]:g} s")
        yield rows


def _run(
    plant: Plant,
    observer: Observer | None,
    controller: Controller | None,
    count: int,
    trip: Trip | None,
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
        if trip and trip.happened(plant):
            u = trip.safe_input.data
        elif controller:
            u = controller.step(estimate if by_estimate else controller.signal_from(y)).data
            if integrating:
                controller.measured(y)
        reference = controller.reference.tobytes() if controller else b""
        rows += b"".join((state, estimate, output, u, reference))
        plant.step(u)
    return np.frombuffer(rows).reshape(count, -1)
