"""A point mass that shares no code with the product, as a calculation and as a ROS robot."""

import time

import numpy as np
from scipy.signal import cont2discrete

from support.probe import vector

A, B, C = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])


def sampled(dt):
    return cont2discrete((A, B, C, np.zeros((1, 1))), dt)[:2]


def ackermann(A, B, poles, dt):
    z = np.exp(np.array(poles) * dt)
    polynomial = (A - z[0] * np.eye(2)) @ (A - z[1] * np.eye(2))
    return np.linalg.solve(np.hstack([B, A @ B]), polynomial)[-1:].real


def gains(dt, poles, observer_poles):
    Ad, Bd = sampled(dt)
    return ackermann(Ad, Bd, poles, dt), ackermann(Ad.T, (C @ Ad).T, observer_poles, dt).T


def textbook_run(samples, dt, poles, observer_poles, setpoint=0.0, limit=np.inf):
    """Rows of position, velocity, their estimates and the input, from x = [1, 0]."""
    (Ad, Bd), (K, L) = sampled(dt), gains(dt, poles, observer_poles)
    x, prior, rows = np.array([1.0, 0]), np.zeros(2), []
    for _ in range(samples):
        estimate = prior + L @ (C @ x - C @ prior)
        u = np.clip(K @ ([setpoint, 0] - estimate), -limit, limit)
        rows.append([*x, *estimate, *u])
        x, prior = Ad @ x + Bd @ u, Ad @ estimate + Bd @ u
    return np.array(rows)


class PointMass:
    """Waits for each control, as a simulator in lockstep does."""

    def __init__(self, probe, dt=0.01, full_state=False):
        self._probe, self._dt, self._outputs = probe, dt, 1 + full_state
        self._measurements = probe.publisher("measurement")
        self.controls = probe.listen("control")
        self.x, self.stamp = np.array([1.0, 0.0]), 1000 * 10**9
        self._Ad, self._Bd = sampled(dt)
        self._unanswered = 0

    def connect(self):
        """Stream the resting state until controls come back in step."""
        answered = 0
        while answered < 5:
            answered = answered + 1 if self._answer(0.05) is not None else 0
            self.stamp += round(self._dt * 1e9)

    def step(self, count=1):
        """Returns the last control."""
        for _ in range(count):
            u = self._answer(1.0)
            if u is None:
                self.connect()
                u = self._answer(10.0)
            self.x = self._Ad @ self.x + self._Bd @ u
            self.stamp += round(self._dt * 1e9)
        return u[0]

    def _answer(self, seconds):
        message = vector(self.x[: self._outputs], self.stamp)
        self.controls.clear()
        self._measurements.publish(message)
        end = time.monotonic() + seconds

        def answers():
            return [c.data for c in self.controls if c.header == message.header]

        self._probe.wait(lambda: answers() or time.monotonic() > end)
        self._unanswered = 0 if answers() else self._unanswered + 1
        assert self._unanswered < 600, "the loop does not answer"
        return answers()[0] if answers() else None
