"""The poles that were asked for, beside those that the rounded gain gives."""

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.sampling import to_s, to_z

_NEAR = 0.05


def missed_poles(
    closed_loop: Array, asked: ComplexArray, dt: float
) -> list[tuple[complex, complex]]:
    """Return the s-plane pairs (asked, got) that are more than 5 % apart, the worst first.

    The characteristic polynomial can be right to many digits while its roots are far off. A miss
    is measured in z against the distance from z = 1, so a pole near z = 0 may be any such pole.
    """
    wanted = to_z(asked, dt) - 1
    got = np.linalg.eigvals(closed_loop - np.eye(len(closed_loop)))
    misses = np.abs(wanted[:, None] - got) / np.maximum(np.abs(wanted[:, None]), 1e-300)
    pairs = []
    for _ in range(min(misses.shape)):
        row, column = np.unravel_index(misses.argmin(), misses.shape)
        if misses[row, column] > _NEAR:
            pairs.append((complex(asked[row]), complex(to_s(got[column] + 1, dt))))
        misses[row], misses[:, column] = np.inf, np.inf
    return pairs[::-1]
