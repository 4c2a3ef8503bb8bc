"""One sample of a simulated plant."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array, Doubles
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
        n, m = len(system.x0), len(system.resting_inputs)
        E = setup.disturbance_gain
        self._vector, (self.state, self._input, self._disturbance) = stacked(n, m, E.shape[1])
        # On [x; u; d; 1]: x[k+1] = Ad x + Bd u + Ed d, and y = C x + D u with u still held.
        transition = np.insert(system.transition(), [n + m] * E.shape[1], E, axis=1)
        self._observation = np.insert(system.observation(), [n + m] * E.shape[1], 0.0, axis=1)
        moved = np.vstack([transition, np.eye(len(self._vector))[n:]])
        self._step = np.vstack([transition, self._observation @ moved])
        self._next = np.zeros(len(self._step))
        self.output = self._next[n:]
        self._x, self._u, self._next_x = self.state.data, self._input.data, self._next[:n].data
        self._angles = np.array(system.angles, dtype=int)
        self._has_process_noise = bool(setup.process_noise.any())
        self._has_sensor_noise = bool(setup.sensor_noise.any())
        self._has_imperfect_sensor = self._has_sensor_noise or bool(system.angles)
        self.reset()

    def reset(self) -> None:
        """Go back to the initial state, with the same noise to come."""
        setup = self.setup
        self.sample = 0
        self.state[:], self._input[:] = setup.initial_state, setup.system.resting_inputs
        self._disturbance[:] = 0.0
        self._onset = round(min(setup.disturbance_time / setup.system.dt, 1e18))
        self._actuator = Actuator(setup.system, setup.limits)
        self._random = np.random.default_rng(setup.seed)
        self._observation.dot(self._vector, self.output)
        self._sense()

    def disturb(self, disturbance: Array) -> None:
        """Hold this disturbance from now on, in place of the configured one."""
        self._disturbance[:] = disturbance
        self._onset = -1

    def step(self, u: Doubles) -> None:
        """Advance one sample under the control u."""
        if self.sample == self._onset:
            self._disturbance[:] = self.setup.disturbance
        self.sample += 1
        self._u[:] = self._actuator.apply(u)
        self._step.dot(self._vector, self._next)
        self._x[:] = self._next_x
        if self._has_process_noise:
            self.state += self.setup.process_noise * self._random.standard_normal(len(self.state))
            self._observation.dot(self._vector, self.output)
        if self._has_imperfect_sensor:
            self._sense()

    def _sense(self) -> None:
        y = self.output
        if self._has_sensor_noise:
            y += self.setup.sensor_noise * self._random.standard_normal(len(y))
        if self._angles.size and max(map(abs, y[self._angles].tolist())) > np.pi:
            y[self._angles] -= whole_turns(y[self._angles])
