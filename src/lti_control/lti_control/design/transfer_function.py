"""A state-space model of a transfer function."""

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError


def realisation(numerator: Array, denominator: Array) -> tuple[Array, Array, Array, Array]:
    """Return A, B, C and D for two polynomials, highest power first.

    The first state is the output, less D u. Without zeros the others are its derivatives, or for
    polynomials in z its next samples.
    """
    b, a = np.trim_zeros(numerator, "f"), np.trim_zeros(denominator, "f")
    n = len(a) - 1
    if n < 1:
        raise ControlError("the denominator needs a power of s, as in [175, 1] for 175 s + 1")
    if len(b) > len(a):
        raise ControlError(
            f"the transfer function is improper: its numerator has degree {len(b) - 1} and its "
            f"denominator {n}; are the two swapped?"
        )
    b, a = np.pad(b, (len(a) - len(b), 0)) / a[0], a / a[0]
    # b / a = h0 + h1 / s + h2 / s^2 + ..., by long division
    h = np.zeros(n + 1)
    for power in range(n + 1):
        h[power] = b[power] - a[power:0:-1] @ h[:power]
    if not (np.isfinite(h).all() and np.isfinite(a).all()):
        raise ControlError("the coefficients differ too much in size; choose other units")
    A = np.eye(n, k=1)
    A[-1] = 0.0 - a[:0:-1]
    return A, h[1:, None], np.eye(1, n), h[:1, None]
