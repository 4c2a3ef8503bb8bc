"""A stable filter as parallel sections of one or two poles, whose states come from `lfilter`.

Sections are written in d = z - 1, which keeps the coefficients of slow poles apart. Within a
section two real poles can meet and become a complex pair, which a diagonal form cannot follow.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import lfilter

from lti_control.arrays import Array, ComplexArray

# Real poles share a section if the cosine between their directions in the outputs is above this.
_PARALLEL = 0.9
_LARGEST_RADIUS = 1 - 1e-9
# No plant rings on at the Nyquist frequency, but a fit would use that to see a sample ahead.
_RINGING_RADIUS = 0.9


@dataclass(frozen=True, eq=False)
class Section:
    """The denominator d + a[0] or d^2 + a[1] d + a[0], and its states' columns of C."""

    a: Array
    C: Array
    integrators: int = 0
    """This many of the first coefficients stay at zero."""

    @property
    def A(self) -> Array:
        """The state matrix, in companion form."""
        size = len(self.a)
        return np.eye(size) + np.vstack([np.eye(size)[1:], -self.a])

    @property
    def poles(self) -> ComplexArray:
        """In the z-plane."""
        if len(self.a) == 1:
            return 1 - self.a.astype(complex)
        half = self.a[1] / 2
        return 1 - half + np.array([1, -1]) * np.sqrt(complex(half**2 - self.a[0]))

    @property
    def mixing(self) -> Array:
        """W such that inv(z I - A) is the sum of W[i] d^i over the denominator."""
        if len(self.a) == 1:
            return np.ones((1, 1, 1))
        return np.array([[[self.a[1], 1.0], [-self.a[0], 0.0]], [[1.0, 0.0], [0.0, 1.0]]])

    def stable(self) -> "Section":
        """The section with any pole outside the unit circle drawn back onto it."""
        poles = self.poles
        radii = np.where(poles.real < -0.98 * np.abs(poles), _RINGING_RADIUS, 1.0)
        if (np.abs(poles) <= radii).all():
            return self
        a = _coefficients(poles / np.maximum(np.abs(poles) / radii / _LARGEST_RADIUS, 1))
        a[: self.integrators] = 0.0
        return replace(self, a=a)


class SectionFilter:
    """Filters signals block by block, so that a long record needs little memory."""

    def __init__(self, section: Section, signals: int) -> None:
        a = section.a
        self._denominator = [1, a[0] - 1] if len(a) == 1 else [1, a[1] - 2, 1 - a[1] + a[0]]
        self._memory, self._last = np.zeros((signals, len(a))), np.zeros(signals)

    def __call__(self, block: Array, out: Array) -> None:
        """Set out[i] to d^i over the denominator, applied to each row of `block`."""
        ahead, self._memory = lfilter([0.0, 1.0], self._denominator, block, zi=self._memory)
        if len(out) == 1:
            out[0] = ahead
        else:
            out[0, :, 0], out[0, :, 1:], self._last = self._last, ahead[:, :-1], ahead[:, -1]
            np.subtract(ahead, out[0], out=out[1])


def joined(sections: tuple[Section, ...]) -> tuple[Array, Array]:
    """A and C of the sections side by side."""
    return block_diag(*(s.A for s in sections)), np.hstack([s.C for s in sections])


def modes(A: Array, C: Array) -> tuple[ComplexArray, ComplexArray]:
    """The poles, and in a column for each its direction in the outputs."""
    poles, vectors = np.linalg.eig(A)
    return poles.astype(complex), (C @ vectors).astype(complex)


def sections_of(poles: ComplexArray, directions: ComplexArray) -> tuple[Section, ...]:
    """Stable sections with these modes. An unstable pole is mirrored in the unit circle."""
    poles = poles / np.maximum(np.abs(poles), 1) ** 2
    directions = directions + 1e-12
    directions = directions / np.linalg.norm(directions, axis=0)
    sections = [
        _pair(pole, pole.conjugate(), direction, direction.conj())
        for pole, direction in zip(poles, directions.T, strict=True)
        if pole.imag > 0
    ]
    real = sorted(np.flatnonzero(poles.imag == 0), key=lambda index: -poles[index].real)
    cosines = (directions.T @ directions).real
    while real:
        one = real.pop(0)
        other = next((index for index in real if abs(cosines[one, index]) > _PARALLEL), None)
        if other is None:
            sections.append(Section(_coefficients(poles[[one]]), directions[:, [one]].real))
        else:
            real.remove(other)
            aligned = directions[:, other] * np.sign(cosines[one, other])
            sections.append(_pair(poles[one], poles[other], directions[:, one], aligned))
    return tuple(section.stable() for section in sections)


def _pair(one: complex, other: complex, first: ComplexArray, second: ComplexArray) -> Section:
    # The companion form's eigenvectors are [1, z - 1].
    slope = (first - second) / (one - other) if abs(one - other) > 1e-9 else 0 * first
    C = np.column_stack([first - slope * (one - 1), slope]).real
    return Section(_coefficients(np.array([one, other])), C)


def _coefficients(poles: ComplexArray) -> Array:
    d = poles - 1
    return np.array([-d[0].real] if len(d) == 1 else [(d[0] * d[1]).real, -d.sum().real])
