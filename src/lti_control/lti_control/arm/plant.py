"""A simulated arm: joints that follow their commands with a first-order lag."""

import math

import numpy as np

from lti_control.arm.kinematics.poses import Vector


class SimulatedArm:
    """Like a ros2_control robot, it keeps its last command for ever and enforces no limit."""

    def __init__(
        self, initial: Vector, interface: str, lag: float = 0.0, noise: float = 0.0, seed: int = 0
    ) -> None:
        self._initial, self._interface = initial, interface
        self._lag, self._noise, self._seed = lag, noise, seed
        self.reset()

    def reset(self) -> None:
        self.positions = np.array(self._initial, dtype=float)
        self.velocities = np.zeros_like(self.positions)
        self._setpoint = self.velocities if self._interface == "velocity" else self.positions
        self._command, self._due = self._setpoint, 0.0
        self._generator = np.random.default_rng(self._seed)

    def command(self, values: Vector, due: float = 0.0) -> None:
        """Velocities or positions, to be reached on a ramp in `due` seconds."""
        self._command, self._due = np.array(values), due

    def step(self, dt: float) -> None:
        self._setpoint = self._command + (self._setpoint - self._command) * (
            1 - dt / max(self._due, dt)
        )
        self._due -= dt
        decay = math.exp(-dt / self._lag) if self._lag else 0.0
        if self._interface == "velocity":
            # lag v' = u - v, q' = v, solved over the step
            gap = self.velocities - self._setpoint
            self.positions = self.positions + self._setpoint * dt + gap * (self._lag * (1 - decay))
            self.velocities = self._setpoint + gap * decay
        else:
            # lag q' = u - q
            positions = self._setpoint + (self.positions - self._setpoint) * decay
            self.positions, self.velocities = positions, (positions - self.positions) / dt

    def measure(self) -> Vector:
        if not self._noise:
            return self.positions.tolist()
        return self._generator.normal(self.positions, self._noise).tolist()
