"""Chains of masses and springs, and a textbook loop that shares no code with the product."""

import numpy as np
from scipy.signal import cont2discrete


def chain(masses, stiffness, damping):
    """A, B and C of unit masses in a row from a wall, pushed at the last and seen at the first."""
    springs = 2 * np.eye(masses) - np.eye(masses, k=1) - np.eye(masses, k=-1)
    springs[-1, -1] = 1
    A = np.block([[0 * springs, np.eye(masses)], [-stiffness * springs, -damping * springs]])
    return A, np.eye(2 * masses)[:, -1:], np.eye(2 * masses)[:1]


def as_model(A, B, C, dt=0.01):
    """In text, as ROS's own parser takes no list of lists."""
    texts = ("; ".join(", ".join(map(repr, row)) for row in M.tolist()) for M in (A, B, C))
    return {"dt": dt} | dict(zip(("model.A", "model.B", "model.C"), texts, strict=True))


def held(A, B, dt=0.01):
    return cont2discrete((A, B, np.eye(len(A)), 0 * B), dt)[:2]


def textbook_end(model, K, L, samples):
    """The largest state that is left of a start at 1 in each."""
    (A, B), C = held(*model[:2]), model[2]
    x, prediction = np.ones(len(A)), np.zeros(len(A))
    with np.errstate(all="ignore"):
        for _ in range(samples):
            estimate = prediction + L.dot(C.dot(x) - C.dot(prediction))
            u = -K.dot(estimate)
            x, prediction = A.dot(x) + B.dot(u), A.dot(estimate) + B.dot(u)
    return np.nan_to_num(np.abs(x).max(), nan=np.inf)


STIFF_CHAIN = as_model(*chain(3, 1e4, 10))
SLOW_POLES = {"poles": "-1, -2, -3, -4, -5, -6"}
SLOW_OBSERVER = {"observer_poles": "-7, -8, -9, -10, -11, -12"}
LQR = {"q": 1, "r": 1}
KALMAN = {"kalman_process_noise": 0.01, "kalman_sensor_noise": 0.01}
