"""Lists of poles: checking them, writing them for people, and making them from a settling time."""

from collections.abc import Iterable

import numpy as np
import numpy.typing as npt

from lti_control.arrays import ComplexArray
from lti_control.errors import ControlError


def pole_text(pole: complex) -> str:
    """Write one pole in a way that the settings read back."""
    real = f"{pole.real + 0.0:.6g}"
    return f"{real}{pole.imag:+.6g}j" if pole.imag else real


def poles_text(poles: Iterable[complex]) -> str:
    """Write poles in a way that the settings read back."""
    return ", ".join(pole_text(complex(pole)) for pole in poles)


def checked_poles(poles: npt.ArrayLike, deadbeat: bool = False) -> ComplexArray:
    """Return a caller's poles in exact conjugate pairs. `deadbeat` admits -inf."""
    try:
        values = np.asarray(poles, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise ControlError("poles must be a list of real or complex numbers") from None
    if values.size and values.size != max(values.shape, default=1):
        raise ControlError(f"poles must be a flat list, got shape {values.shape}")
    values = values.ravel()
    if not (np.isfinite(values) | (deadbeat & (values == -np.inf))).all():
        raise ControlError(f"poles must be finite, got {poles_text(values)}")
    paired, single = conjugate_pairs(values)
    if len(single):
        raise ControlError(
            f"complex poles must come in conjugate pairs: {pole_text(single[0])} "
            f"has no partner {pole_text(single[0].conjugate())}"
        )
    return paired


def conjugate_pairs(poles: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Return the real poles and conjugate pairs, sorted, and the poles that lack a partner."""
    is_real = np.abs(poles.imag) <= 1e-12 * np.abs(poles)
    paired, waiting, single = poles.real[is_real].tolist(), poles[~is_real].tolist(), []
    while waiting:
        pole = waiting.pop(0)
        gaps = [abs(other - pole.conjugate()) for other in waiting]
        if min(gaps, default=np.inf) > 1e-9 * abs(pole):
            single.append(pole)
        else:
            waiting.pop(gaps.index(min(gaps)))
            paired += [pole, pole.conjugate()]
    return np.sort_complex(np.array(paired, dtype=complex)), np.array(single, dtype=complex)


def settling_poles(count: int, settling_time: float, inputs: int = 1) -> ComplexArray:
    """Return poles whose step response enters a 2 % band for good at `settling_time`.

    The overshoot is below 1 %; zeros of the plant come on top of both. Several independent
    `inputs` share the poles as separate chains, each of which settles in that time.
    """
    if not 0 < settling_time < np.inf:
        raise ControlError(f"settling_time must be positive and finite, got {settling_time:g}")
    chains = max(1, min(inputs, count))
    lengths = [(count + index) // chains for index in range(chains)]
    patterns = {length: _settling_in_a_second(length) for length in set(lengths)}
    return np.concatenate([patterns[length] for length in lengths]) / settling_time


def _settling_in_a_second(count: int) -> ComplexArray:
    """Return evenly spaced poles with one real part, and a damping ratio of 0.55 or more."""
    if count == 0:
        return np.zeros(0, dtype=complex)
    spacing = min(1.2, 3.0 / max(count - 1, 1))
    # Poles -1 + j k spacing have the impulse response exp(-t) sin(spacing t / 2)^(count - 1).
    time = np.linspace(0.0, 2.0 * count + 14.0, 2000)
    impulse = np.exp(-time) * np.sin(spacing * time / 2) ** (count - 1)
    step = np.cumsum(impulse[1:] + impulse[:-1])
    settled = time[1:][np.argmax(step >= 0.98 * step[-1])]
    return settled * (-1 + 1j * spacing * (np.arange(count) - (count - 1) / 2))
