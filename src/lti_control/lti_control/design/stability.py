"""Whether a system is stable, told apart from the rounding error in its eigenvalues.

Rounding scatters a k-fold pole by about eps^(1/k), far enough to cross the boundary or to look
like an oscillation. The mean of the scattered values is accurate, so they are gathered first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import eig

from lti_control.arrays import Array, ComplexArray
from lti_control.design.structure import EPSILON, balanced, column_sizes, paths


@dataclass(frozen=True)
class Verdict:
    """`poles` are the eigenvalues of A, in the z-plane for a discrete system.

    `drifts` marks a system that is unstable only through a repeated pole on the boundary with
    too few eigenvectors: it grows like a power of time, not exponentially.
    """

    kind: Literal["stable", "marginal", "unstable"]
    oscillates: bool
    poles: ComplexArray
    drifts: bool = False


def verdict(A: Array, discrete: bool) -> Verdict:
    """Judge x' = A x, or x[k+1] = A x[k]."""
    shift = 1.0 if discrete else 0.0
    M = A - shift * np.eye(len(A))
    offsets, errors = _spectrum(M, shift)
    poles = offsets + shift
    poles[np.abs(poles) <= errors] = 0.0
    # |z| - 1 = (2 Re d + |d|^2) / (|z| + 1) with d = z - 1, which keeps a small d's digits.
    growth = (2 * offsets.real + shift * np.abs(offsets) ** 2) / (
        np.abs(poles) + 1 if discrete else 2
    )
    oscillates = bool((poles.imag != 0).any() or (discrete and (poles.real < -1e-6).any()))
    boundary = np.abs(growth) <= errors
    ordered = np.sort_complex(poles)[::-1]
    if (growth > errors).any():
        return Verdict("unstable", oscillates, ordered)
    if _defective(M, offsets[boundary], errors[boundary]):
        return Verdict("unstable", oscillates, ordered, drifts=True)
    return Verdict("marginal" if boundary.any() else "stable", oscillates, ordered)


def distinct_poles(A: Array, carried: float = 0.0) -> ComplexArray:
    """Return the eigenvalues with repeated ones made equal.

    `carried` is the size of larger numbers that A was computed from, whose rounding it carries.
    """
    return _spectrum(A, carried)[0]


def _spectrum(A: Array, carried: float) -> tuple[ComplexArray, Array]:
    """Return the eigenvalues and a bound on the error of each."""
    poles, errors = np.zeros(len(A), dtype=complex), np.zeros(len(A))
    if len(A) == 0:
        return poles, errors
    # States that do not influence each other both ways have separate eigenvalues, so that
    # neither the units nor the speed of one group blurs another.
    reach = paths(A != 0)
    groups = (reach & reach.T).argmax(axis=1)
    for group in set(groups.tolist()):
        members = np.flatnonzero(groups == group)
        poles[members], errors[members] = _block_spectrum(A[members][:, members], carried)
    poles.real[np.abs(poles.real) <= errors] = 0.0
    poles.imag[np.abs(poles.imag) <= errors] = 0.0
    return poles, errors


def _block_spectrum(A: Array, carried: float) -> tuple[ComplexArray, Array]:
    if len(A) == 1:
        return A[0].astype(complex), 20 * EPSILON * (np.abs(A[0]) + carried)
    # Balancing sees the couplings only if a large diagonal does not hide them.
    diagonal = np.diag(np.diag(A))
    A = balanced(A - diagonal)[0] + diagonal
    noise = 20 * EPSILON * (np.abs(A).sum(axis=0).max() + carried)
    poles, left, right = eig(A, left=True, check_finite=False)
    sensitivity = 1 / np.maximum(np.abs((left.conj() * right).sum(axis=0)), EPSILON)
    errors = noise * np.minimum(sensitivity, 1e3)
    for members in _clusters(A, poles, noise * sensitivity, noise):
        mean = poles[members].mean()
        spread = np.abs(poles[members] - mean).max()
        # A wide cloud is a set of poles too sensitive to locate, and is left as it came.
        if spread <= 0.2 * abs(mean) or abs(mean) <= errors[members].max():
            poles[members] = mean
    return poles, errors


def _clusters(A: Array, poles: ComplexArray, radii: Array, noise: float) -> Iterator[np.ndarray]:
    """Yield groups of eigenvalues that a change of A by `noise` could make meet."""
    distance = np.abs(poles[:, None] - poles)
    first, second = np.nonzero(np.triu(distance <= 4 * np.minimum(radii[:, None], radii), 1))
    labels = np.arange(len(poles))
    apart: set[tuple[int, int]] = set()
    affordable = min(4 * len(A), 1e9 / len(A) ** 3)  # singular value decompositions
    for pair in np.argsort(distance[first, second]):
        i, j = first[pair], second[pair]
        if labels[i] == labels[j] or (labels[i], labels[j]) in apart:
            continue
        midway = A - (poles[i] + poles[j]) / 2 * np.eye(len(A))
        if distance[i, j] > noise:
            affordable -= 1
        if affordable < 0:
            break
        if distance[i, j] <= noise or np.linalg.svd(midway, compute_uv=False)[-1] <= noise:
            labels[labels == labels[j]] = labels[i]
        else:
            apart |= {(labels[i], labels[j]), (labels[j], labels[i])}
    for label in np.flatnonzero(np.bincount(labels) > 1):
        yield np.flatnonzero(labels == label)


def _defective(A: Array, poles: ComplexArray, errors: Array) -> bool:
    """Whether one of these eigenvalues has fewer eigenvectors than its multiplicity."""
    alike = np.abs(poles[:, None] - poles) <= errors[:, None] + errors
    for index in set(alike.argmax(axis=1).tolist()) if len(poles) else ():
        multiplicity = alike[index].sum()
        if multiplicity == 1:
            continue
        diagonal = np.diag(A) - poles[index]
        diagonal[np.abs(diagonal) <= 2 * errors[alike[index]].max()] = 0.0
        M = A.astype(complex)
        np.fill_diagonal(M, diagonal)
        M = (M.T / column_sizes(np.abs(M.T))).T
        strengths = np.linalg.svd(M / column_sizes(np.abs(M)), compute_uv=False)
        if (strengths <= 1e-8).sum() < multiplicity:
            return True
    return False
