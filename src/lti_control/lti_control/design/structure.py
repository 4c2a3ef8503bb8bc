"""Which states influence which, and changes of units that make a matrix fit for rounding."""

import numpy as np
import numpy.typing as npt
from scipy.linalg.lapack import dgebal, get_lapack_funcs

from lti_control.arrays import Array

EPSILON = float(np.finfo(float).eps)

# A direction in the right half-plane on which nobody puts a pole.
OFF_AXIS = complex(np.exp(1j))


def paths(links: npt.NDArray[np.bool_]) -> npt.NDArray[np.bool_]:
    """Return whether j leads to i in any number of steps, given the single steps links[i, j]."""
    reach = np.where(links, 1.0, np.eye(len(links)))
    for _ in range((len(links) - 1).bit_length()):
        reach = np.minimum(reach @ reach, 1.0)
    return reach > 0


def balanced(A: Array) -> tuple[Array, Array]:
    """Return inv(S) A S, whose rows and columns are of like size, and the diagonal of S."""
    if not np.isfinite(A).all():  # LAPACK would print a complaint of its own.
        return A, np.ones(len(A))
    result, _, _, scale, _ = dgebal(A, scale=1, permute=0)
    return result, scale


def response_scale(A: Array, B: Array, rate: float) -> Array:
    """Return how far the inputs move each state at the given rate, as powers of two.

    In these units every link from the inputs to a state has a like size, whatever the units were.
    `balanced` cannot do that for a chain, whose links run one way only.
    """
    G = np.linalg.inv(rate * OFF_AXIS * np.eye(len(A)) - A)
    # Magnitudes are summed, so that a response which cancels is not blown up into a signal.
    size = (np.abs(G) @ (np.abs(B) + np.abs(A) @ np.abs(G @ B))).max(axis=1)
    size = np.nan_to_num(size / size.max(), nan=1.0)
    return np.exp2(np.round(np.log2(np.maximum(size, 1e-100))))


def column_sizes(B: Array) -> Array:
    """Return each column's largest magnitude, or 1 for a column of zeros."""
    sizes = np.abs(B).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def equilibration(M: Array) -> tuple[Array, Array]:
    """Return row and column sizes, so that a rank does not depend on anyone's units."""
    rows, columns = np.ones(len(M)), np.ones(M.shape[1])
    for _ in range(8):
        sizes = np.abs(M) / rows[:, None] / columns
        rows, columns = rows * column_sizes(sizes.T) ** 0.5, columns * column_sizes(sizes) ** 0.5
    return rows, columns


def null_space(M: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis for M x = 0, where M has full row rank.

    This is a QR factorisation by LAPACK itself, as the wrappers cost more than a small one does.
    """
    rows, columns = M.shape
    factorise, expand = get_lapack_funcs(("geqrf", "orgqr"), (M,))
    square = np.zeros((columns, columns), dtype=M.dtype, order="F")
    square[:, :rows] = M.conj().T
    reflectors, factors, _, _ = factorise(square, lwork=32 * columns, overwrite_a=True)
    return expand(reflectors, factors, lwork=32 * columns, overwrite_a=True)[0][:, rows:]
