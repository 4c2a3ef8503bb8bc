"""Plant, observer and law as one loop, and whether it survives its own rounding.

The separation principle makes the loop's poles those of its parts only while the observer's model
is the plant to the last digit. How many digits it needs is what is found here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lti_control.design.stability import verdict
from lti_control.design.structure import EPSILON
from lti_control.errors import ControlError
from lti_control.loop.controller import Controller, determines_state
from lti_control.loop.error_response import ErrorResponse, Estimator, amplification
from lti_control.loop.laws import Law
from lti_control.loop.linear import linear_loop, too_large
from lti_control.loop.model_error import destabilising_error
from lti_control.loop.observer import Observer
from lti_control.loop.references import Constant
from lti_control.loop.system import Actuator, Limits, System

# In rounding errors. Of some hundred chains of masses, every loop with more room than the first
# came to rest and none with less than the second. Between them only a trial tells.
_AMPLE_ROOM = 20.0
_NO_ROOM = 0.1
_TRIAL_TIME_CONSTANTS = 60
_LONGEST_TRIAL = 50_000


@dataclass(frozen=True, eq=False)
class JoinedLoop:
    """A law that settles, around the plant that it was designed for."""

    system: System
    law: Law
    observer: Estimator | None = None

    @cached_property
    def rounding_margin(self) -> float:
        """A relative error in the numbers that run, below which the loop is stable."""
        if (response := self._response) is None:
            return 0.0
        with np.errstate(all="ignore"):
            largest = amplification(response.gains, response.sizes).max()
        return 1 / float(largest) if np.isfinite(largest) else 0.0

    @cached_property
    def model_error(self) -> float:
        """The least relative error in the model found to destabilise the loop, or else inf."""
        if self._response is None:
            return 0.0
        return destabilising_error(self.system, self.law, self.observer, self._response)

    @cached_property
    def fault(self) -> str:
        """Why the loop must not run, if it must not."""
        if self.observer and not alike(self.observer[0], self.system):
            plants = self.system, self.observer[0]
            if all(map(self._diverges_around, plants)):
                return (
                    "the observer and the controller have different models or delays, and "
                    "together they are stable on neither; give the model once, under '/**'"
                )
            if self._diverges_around(self.system):
                return ""
        room = self.rounding_margin / EPSILON
        if room > _AMPLE_ROOM or (room > _NO_ROOM and self._passes_trial()):
            return ""
        whose = "controller and observer together are" if self.observer else "the gain is"
        return (
            f"{whose} too sensitive: rounding alone would make the loop unstable, as a relative "
            f"error of {self.rounding_margin:.0e} can, and numbers are kept to {EPSILON:.0e}. "
            f"{self.remedy}"
        )

    @property
    def remedy(self) -> str:
        """What would make the loop less sensitive."""
        law, design = self.law, self.observer[1] if self.observer else None
        steps = []
        if law.method == "place" or (design and design.method == "place"):
            steps.append("choose poles nearer the plant's own (keep a fast mode's frequency)")
        if law.method == "lqr":
            steps.append("raise r")
        else:
            steps.append("use method lqr")
        if design and design.method == "kalman":
            steps.append("change the ratio of kalman_process_noise to kalman_sensor_noise")
        elif design:
            steps.append("use a Kalman observer")
        if not determines_state(self.system.model.C):
            steps.append("measure more states")
        if self.system.dead_time:
            steps.append("shorten the dead time")
        return f"To mend it, {', or '.join(steps)}"

    def require_sound(self) -> None:
        """Refuse a loop that has a `fault`."""
        if self.fault:
            raise ControlError(self.fault)

    @cached_property
    def _response(self) -> ErrorResponse | None:
        try:
            with np.errstate(all="ignore"):
                response = ErrorResponse(self.system, self.law, self.observer)
        except np.linalg.LinAlgError:
            return None
        return response if np.isfinite(response.gains).all() else None

    def _diverges_around(self, plant: System) -> bool:
        if too_large(plant, self.system):
            return False
        closed = linear_loop(plant, self.system, self.law, self.observer).closed
        found = verdict(closed, discrete=True)
        return found.kind == "unstable" and not found.drifts

    def _passes_trial(self) -> bool:
        """Whether the step objects themselves bring the plant to rest."""
        system, law = _about_zero(self.system), self.law
        law = replace(law, tracked=replace(law.tracked, r0=0 * law.tracked.r0))
        limits, slowest = Limits.none(len(system.u0)), np.abs(law.judged.poles).max()
        controller = Controller(system, law, Constant(law.tracked.r0), limits)
        observer, actuator = None, Actuator(system, limits)
        if self.observer:
            model, design = self.observer
            observer = Observer(_about_zero(model), design, system.x0, limits)
            slowest = max(slowest, np.exp(design.poles.real.max() * system.dt))
        samples = int(min(_TRIAL_TIME_CONSTANTS / (1 - slowest), _LONGEST_TRIAL))
        x, u, held = np.random.default_rng(0).normal(size=len(system.x0)), system.u0, system.u0
        x[list(law.free.constants if law.free else ())] = 0.0
        transition, (C, D) = system.transition()[:, :-1], (system.model.C, system.model.D)
        measured = not law.uses_state or determines_state(C)
        with np.errstate(all="ignore"):
            for _ in range(samples + 2 * system.in_flight):
                y = C @ x + D @ held[: len(u)]
                if observer:
                    u = controller.step(observer.step(u, y))
                else:
                    u = controller.step(controller.signal_from(y) if measured else x)
                controller.measured(y)
                held = actuator.apply(u)
                x = transition @ np.append(x, held)
        return bool(np.abs(law.free.projection @ x if law.free else x).max() < 1e-6)


def alike(one: System, other: System) -> bool:
    """Whether two systems answer an input in the same way."""
    pairs = ((getattr(one.sampled, name), getattr(other.sampled, name)) for name in "ABCD")
    same_delay = (one.delay, one.lag) == (other.delay, other.lag)
    return same_delay and all(np.array_equal(*pair) for pair in pairs)


def _about_zero(system: System) -> System:
    return replace(system, x0=0 * system.x0, u0=0 * system.u0, y0=0 * system.y0, angles=())
