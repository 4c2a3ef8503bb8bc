"""One sample of a simulated plant."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.system import Actuator, Limits, System, stacked, whole_turns


@dataclass(frozen=True, eq=False)
class PlantSetup:
    """The true system and all that disturbs it. Noise levels are standard deviations."""

    system: System
    initial_state: Array
    limits: Limits
    disturbance_gain: Array
    """Sampled: what a disturbance held for one sample adds to the state."""
    disturbance: Array
    disturbance_time: float
    process_noise: Array
    sensor_noise: Array
    seed: int


class Plant:
    """`state` and `output` belong to sample number `sample`, and are overwritten by `step`."""

    def __init__(self, setup: PlantSetup) -> None:
        self.setup = setup
        system = setup.system
        n, m = system.model.B.shape
        E = setup.disturbance_gain
        self._vector, (self.state, self._input, self._disturbance) = stacked(n, m, E.shape[1])
        transition, observation = system.transition(), system.observation()
        self._transition = np.hstack([transition[:, :-1], E, transition[:, -1:]])
        self._observation = np.insert(observation, [n + m] * E.shape[1], 0.0, axis=1)
        self._angles = np.array(system.angles, dtype=int)
        self._has_process_noise = bool(setup.process_noise.any())
        self._has_sensor_noise = bool(setup.sensor_noise.any())
        self.reset()

    def reset(self) -> None:
        """Go back to the initial state, with the same noise to come."""
        setup = self.setup
        self.sample = 0
        self.state[:], self._input[:] = setup.initial_state, setup.system.u0
        self._disturbance[:] = 0.0
        self._onset = round(setup.disturbance_time / setup.system.dt)
        self._actuator = Actuator(setup.system, setup.limits)
        self._random = np.random.default_rng(setup.seed)
        self._measure()

    def disturb(self, disturbance: Array) -> None:
        """Hold this disturbance from now on, in place of the configured one."""
        self._disturbance[:] = disturbance
        self._onset = -1

    def step(self, u: Array) -> None:
        """Advance one sample under the control u."""
        if self.sample == self._onset:
            self._disturbance[:] = self.setup.disturbance
        self.sample += 1
        self._input[:] = self._actuator.apply(u)
        # x[k+1] = Ad x + Bd u + Ed d + w
        self.state[:] = self._transition.dot(self._vector)
        if self._has_process_noise:
            self.state += self.setup.process_noise * self._random.standard_normal(len(self.state))
        self._measure()

    def _measure(self) -> None:
        # y[k] = C x[k] + D u[k-1] + v
        self.output = y = self._observation.dot(self._vector)
        if self._has_sensor_noise:
            y += self.setup.sensor_noise * self._random.standard_normal(len(y))
        if self._angles.size:
            y[self._angles] -= whole_turns(y[self._angles])
