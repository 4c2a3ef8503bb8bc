"""The model as a config takes it: one dead time, and states in which noise is easy to state."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from lti_control.arrays import Array, ComplexArray
from lti_control.identify.fitting.dynamics import Dynamics
from lti_control.identify.record import Record


def realized(dynamics: Dynamics, record: Record) -> Dynamics:
    """The inputs move every state about as much, and act directly on the first states only."""
    d = _with_one_delay(dynamics, record.u.std(axis=0))
    pushes = np.hstack([d.B * record.u.std(axis=0), 0.01 * d.K * record.y.std(axis=0)])
    # The Gramian is discounted, since the plant may integrate or be unstable.
    radius = max(np.abs(np.linalg.eigvals(d.A)).max(), 1.0)
    gramian, power = pushes @ pushes.T, d.A / (radius * (1 + 20 / len(record)))
    for _ in range(len(record).bit_length()):
        gramian, power = gramian + power @ gramian @ power.T, power @ power
    d = _in_basis(d, _root(gramian))
    d = _in_basis(d, _root(_at_rest_first(d, record)))
    d = _in_basis(d, np.linalg.qr(d.B, mode="complete")[0])
    return replace(d, B=np.triu(d.B))


def _root(gramian: Array) -> Array:
    sizes, axes = np.linalg.eigh(gramian)
    return axes * np.sqrt(np.maximum(sizes, 1e-8 * sizes[-1]))


def _at_rest_first(d: Dynamics, record: Record) -> Array:
    """A Gramian in whose units the smallest state that gives an output is one at rest.

    An observer starts from that state, and a made-up speed would kick the robot.
    """
    n, C = len(d.A), d.C / record.y.std(axis=0)[:, None]
    balance = np.hstack([d.A - np.eye(n), d.B * record.u.std(axis=0)])
    resting = np.linalg.qr(np.linalg.svd(balance)[2][n:, :n].T)[0]
    _, strengths, mixtures = np.linalg.svd(C @ resting, full_matrices=False)
    resting = resting @ mixtures[strengths > 0.05 * np.linalg.norm(C, 2)].T
    # A right inverse of C that goes by resting states as far as those reach.
    inverse = np.linalg.pinv(C, 1e-6)
    inverse += (resting - inverse @ C @ resting) @ np.linalg.pinv(C @ resting)
    unseen = np.eye(n) - inverse @ C
    return unseen @ unseen.T + inverse @ C @ C.T @ inverse.T


def _in_basis(d: Dynamics, basis: Array) -> Dynamics:
    A, B, K = (np.linalg.solve(basis, M).astype(float) for M in (d.A @ basis, d.B, d.K))
    return replace(d, A=A, B=B, C=d.C @ basis, K=K)


def poles(dynamics: Dynamics) -> ComplexArray:
    """In the z-plane, slowest first, with an integrator's exactly 1."""
    found = np.linalg.eigvals(dynamics.A).astype(complex)
    found[np.abs(found - 1) < 1e-9] = 1.0
    return found[np.argsort(-np.abs(found), kind="stable")]


def steady_gain(dynamics: Dynamics, record: Record) -> tuple[Array, tuple[int, ...]]:
    """The limit of s^k G(s) toward s = 0, and for each output its k: how often it integrates."""
    integrators = int((poles(dynamics) == 1).sum())
    if not integrators:
        return dynamics.transfer(np.ones(1))[0], (0,) * len(dynamics.C)
    # Taken at the record's own time scale, where a trace of an integrator does not count as one.
    steps = np.array([0.25, 0.5]) / len(record)
    slow, fast = dynamics.transfer(1 + steps)
    sizes = (np.linalg.norm(G * record.u.std(axis=0), axis=1) for G in (slow, fast))
    powers = np.clip(np.rint(np.log2(np.divide(*sizes))), 0, integrators).astype(int)
    return slow * (steps[0] / record.dt) ** powers[:, None], tuple(powers.tolist())


def _with_one_delay(d: Dynamics, sizes: Array) -> Dynamics:
    """What an input is later than the quickest becomes a chain of states."""
    A, B, least = d.A, d.B, min(d.delays)
    for column, delay in enumerate(d.delays):
        for _ in range(delay - least):
            A, B = block_diag(A, 0.0), np.vstack([B, np.zeros(B.shape[1])])
            A[:, -1], B[:, column] = B[:, column] * sizes[column], 0.0
            B[-1, column] = 1 / sizes[column]
    added = len(A) - len(d.A)
    C, K = np.pad(d.C, ((0, 0), (0, added))), np.pad(d.K, ((0, added), (0, 0)))
    return replace(d, A=A, B=B, C=C, K=K, delays=(least,) * len(d.delays))
