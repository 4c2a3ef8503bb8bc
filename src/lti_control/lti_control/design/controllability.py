"""Which modes an input can move or an output can see: a scaled staircase, then the PBH test.

The rank of [B AB ...] is never formed; it calls a stiff model uncontrollable. The staircase is
Van Dooren's (1981). It can miss a fixed mode in a long chain of steps, which the
Popov-Belevitch-Hautus (PBH) test then finds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.stability import distinct_poles
from lti_control.design.structure import EPSILON, balanced, column_sizes, paths, response_scale

# Each is relative to the size of the matrix in question.
_ROUNDING_RESIDUE = 1e-14
_STAIRCASE_TOLERANCE = 1e-10
_PBH_TOLERANCE = 1e-12
_WORTH_A_PBH_TEST = 1e-5


@dataclass(frozen=True)
class Modes:
    """How many modes can be moved (or seen), the others, and the indices of their states."""

    rank: int
    fixed_modes: ComplexArray
    states: tuple[int, ...]

    @property
    def full(self) -> bool:
        """Whether the system is controllable (or observable)."""
        return len(self.fixed_modes) == 0

    @property
    def decays(self) -> bool:
        """For modes in the s-plane, whether the system is stabilisable (or detectable)."""
        return bool((self.fixed_modes.real < -1e-9).all())


@dataclass(frozen=True)
class Staircase:
    """The controllable part of a pair, in well-scaled coordinates.

    A is block upper Hessenberg, and B is zero below a square, regular top block. A gain K for
    this part is `to_inputs @ K @ from_states` for the pair.
    """

    A: Array
    B: Array
    from_states: Array
    to_inputs: Array
    modes: Modes


def controllability(A: Array, B: Array) -> Modes:
    """Find the modes of A that no feedback through B can move."""
    # Sampling fast leaves A close to I, with the dynamics in the small difference.
    shift = 1.0 if np.abs(np.diag(A) - 1).min() < 0.1 else 0.0
    modes = staircase(A - shift * np.eye(len(A)), B, shift).modes
    return Modes(modes.rank, modes.fixed_modes + shift, modes.states)


def observability(A: Array, C: Array) -> Modes:
    """Find the modes of A that leave no trace in C x."""
    return controllability(A.T, C.T)


def staircase(A: Array, B: Array, shift: float = 0.0, rate: float = 0.0) -> Staircase:
    """Split off the controllable part of (A, B).

    `shift` is the multiple of I that was taken from A, whose rounding error A still carries.
    `rate` is the speed of the intended poles, if known, at which the scaling is tried first.
    """
    speeds = np.abs(np.linalg.eigvals(A))
    driven = _driven_states(A, B, speeds.max() + shift)
    best = None
    with np.errstate(all="ignore"):
        for scale in _scales(A, B, driven, _rates(speeds, shift, rate)):
            form = _scaled_staircase(A, B, driven, scale, shift)
            if best is None or form.modes.rank > best.modes.rank:
                best = form
            if best.modes.rank == len(driven):
                break
    assert best is not None
    return best


def _driven_states(A: Array, B: Array, speed: float) -> np.ndarray:
    """Return the states that an input reaches through entries larger than rounding residue."""
    direct = (np.abs(B) > _ROUNDING_RESIDUE * column_sizes(B)).any(axis=1)
    return np.flatnonzero(paths(np.abs(A) > _ROUNDING_RESIDUE * speed) @ direct)


def _rates(speeds: Array, shift: float, rate: float) -> list[float]:
    moving = np.sort(speeds[speeds > 1e-12 * (speeds.max() + shift)])
    own = moving[[(len(moving) - 1) // 2, 0, -1]] if len(moving) else [1.0]
    return list(dict.fromkeys(max(each, 1e-6 * shift) for each in (rate, *own) if each > 0))


def _scales(A: Array, B: Array, driven: np.ndarray, rates: list[float]) -> Iterator[Array]:
    """Yield units for the driven states. Passing the tests in any one proves controllability."""
    if len(driven) == 0:
        yield np.ones(0)
        return
    A, B = A[driven][:, driven], B[driven] / column_sizes(B)
    for rate in rates:
        try:
            yield response_scale(A, B, rate)
        except np.linalg.LinAlgError:
            continue
    yield balanced(A)[1]


def _scaled_staircase(
    A: Array, B: Array, driven: np.ndarray, scale: Array, shift: float
) -> Staircase:
    n, m = B.shape
    if len(driven) == 0:
        modes = Modes(0, distinct_poles(A, shift), tuple(range(n)))
        return Staircase(A[:0, :0], B[:0, :0], A[:0], np.zeros((m, 0)), modes)
    F, G = A[driven][:, driven] * scale / scale[:, None], B[driven] / scale[:, None]
    input_scale = column_sizes(G)
    _, strengths, directions = np.linalg.svd(G / input_scale, full_matrices=False)
    to_inputs = (directions[strengths > _STAIRCASE_TOLERANCE * strengths[0]] / input_scale).T
    G = G @ to_inputs
    size, noise = float(np.linalg.norm(F)), 100 * EPSILON * shift

    H, Z = _climb(F, G, _STAIRCASE_TOLERANCE * size + noise)
    kept = _pbh_survivors(H, Z.T @ G, size or 1.0, noise)
    if kept.shape[1] < len(H):
        H, turn = _climb(kept.T @ H @ kept, kept.T @ Z.T @ G, _STAIRCASE_TOLERANCE * size + noise)
        Z = Z @ kept @ turn
    from_states = np.zeros((len(H), n))
    from_states[:, driven] = Z.T / scale
    return Staircase(H, Z.T @ G, from_states, to_inputs, _modes(A, F, Z, driven, shift))


def _climb(A: Array, B: Array, tolerance: float) -> tuple[Array, Array]:
    """Return Z' A Z and an orthonormal Z, whose blocks span B, what A adds to that, and so on."""
    n = len(A)
    H, Z = A.copy(), np.eye(n)
    block, start, stop = B, 0, 0
    while stop < n:
        U, strengths, _ = np.linalg.svd(block)
        width = int((strengths > tolerance).sum()) if stop else len(strengths)
        if width == 0:
            break
        H[stop:] = U.T @ H[stop:]
        H[:, stop:] = H[:, stop:] @ U
        Z[:, stop:] = Z[:, stop:] @ U
        H[stop + width :, start:stop] = 0.0
        start, stop = stop, stop + width
        block = H[stop:, start:stop]
    return H[:stop, :stop], Z[:, :stop]


def _pbh_survivors(A: Array, B: Array, size: float, noise: float) -> Array:
    """Return an orthonormal basis without the modes s at which [A - s I, B] loses rank."""
    modes, left = np.linalg.eig(A.T)
    weak = np.abs(left.T @ B).max(axis=1) < _WORTH_A_PBH_TEST
    crowded = (np.abs(modes[:, None] - modes) < _WORTH_A_PBH_TEST * size).sum(axis=1) > 1
    basis = np.eye(len(A))
    passed: list[complex] = []
    for mode in modes[(weak | crowded) & (modes.imag >= 0)]:
        tolerance = _PBH_TOLERANCE * size + noise
        if any(abs(mode - other) <= tolerance for other in passed):
            continue
        shifted = A - (mode if mode.imag > tolerance else mode.real) * np.eye(len(A))
        U, strengths, _ = np.linalg.svd(np.hstack([shifted, size * B]), full_matrices=False)
        if strengths[-1] > tolerance:
            passed.append(mode)
            continue
        plane, weights, _ = np.linalg.svd(np.column_stack([U[:, -1].real, U[:, -1].imag]))
        rest = plane[:, int((weights > 1e-4).sum()) :]
        A, B, basis = rest.T @ A @ rest, rest.T @ B, basis @ rest
    return basis


def _modes(A: Array, F: Array, Z: Array, driven: np.ndarray, shift: float) -> Modes:
    """Describe what lies outside the controllable subspace Z of the driven, scaled part F."""
    n, rank = len(A), Z.shape[1]
    if rank == n:
        return Modes(n, np.zeros(0, dtype=complex), ())
    idle = np.setdiff1d(np.arange(n), driven)
    rest = np.linalg.svd(Z)[0][:, rank:]
    fixed = [
        distinct_poles(A[idle][:, idle], shift),
        distinct_poles(rest.T @ F @ rest, shift + 100 * float(np.linalg.norm(F))),
    ]
    share = np.linalg.norm(rest, axis=1)
    states = sorted([*idle.tolist(), *driven[share > 0.05 * share.max()].tolist()])
    return Modes(rank, np.sort_complex(np.concatenate(fixed)), tuple(states))
