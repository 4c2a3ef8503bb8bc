"""Pole placement: which poles may be asked for, and why not. The sign is u = -K x."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from lti_control.arrays import Array, ComplexArray
from lti_control.design.assignment import verified_gain
from lti_control.design.controllability import Modes, staircase
from lti_control.design.model import Model, checked_pair, default_states, refusing_overflow
from lti_control.design.poles import checked_poles, conjugate_pairs, pole_text, poles_text
from lti_control.design.sampled_modes import (
    delta_pair,
    in_s_plane,
    live_staircase,
    require_unaliased,
)
from lti_control.design.sampling import to_z
from lti_control.design.wording import CONTROLLER, OBSERVER, Wording, plural
from lti_control.errors import ControlError

# A typed pole stands for a fixed mode if it agrees to about four digits.
_SAME_POLE = 5e-4


@refusing_overflow()
def place(A: npt.ArrayLike, B: npt.ArrayLike, poles: npt.ArrayLike) -> Array:
    """Return K such that A - B K has the given eigenvalues, in continuous or discrete time.

    Poles may repeat any number of times, and B may have any rank. With several inputs the
    freedom left goes into making the poles insensitive. If some modes cannot be moved, give one
    pole for each movable mode, or a full list that includes the fixed modes. The gain is checked
    against the characteristic polynomial; where there is none, `ControlError` says why.
    """
    A, B = checked_pair(A, B)
    wanted = checked_poles(poles)
    form = staircase(A, B, rate=_typical(wanted))
    request = _Request(form.modes, default_states(len(A)), CONTROLLER)
    fixed = form.modes.fixed_modes
    # The time base is not given, so the poles that were asked for tell which fixed modes would
    # spoil a loop that is meant to be stable.
    if _stable_in_either_time(wanted) and not _stable_in_either_time(np.append(wanted, fixed)):
        raise request.unstable()
    chosen = request.movable(wanted)
    return verified_gain(A, B, form, chosen, _stable_in_either_time)


def place_sampled(model: Model, poles: npt.ArrayLike, dt: float) -> Array:
    """Return K that gives Ad - Bd K the s-plane poles, z = exp(s dt); -inf is deadbeat."""
    return _sampled_gain(model, poles, dt, observer=False)


def place_observer(model: Model, poles: npt.ArrayLike, dt: float) -> Array:
    """Return the current estimator's L that gives (I - L C) Ad the s-plane poles.

    A mode that dies within one sample stays at z = 0 whatever L is. It takes the place of the
    fastest pole in a full list.
    """
    return _sampled_gain(model, poles, dt, observer=True).T


def movable_modes(model: Model, dt: float, observer: bool = False) -> Modes:
    """Return how many poles the sampled design can place, and its fixed modes in the s-plane."""
    return in_s_plane(live_staircase(*delta_pair(model, dt, observer), dt).modes, dt)


def _sampled_gain(model: Model, poles: npt.ArrayLike, dt: float, observer: bool) -> Array:
    wanted = checked_poles(poles, deadbeat=True)
    require_unaliased(model, dt, observer)
    A, B = delta_pair(model, dt, observer)
    form = live_staircase(A, B, dt, _typical(_to_delta(wanted, dt)))
    wording = OBSERVER if observer else CONTROLLER
    request = _Request(in_s_plane(form.modes, dt), model.states, wording)
    if not request.modes.decays:
        raise request.unstable()
    chosen = _to_delta(request.movable(wanted), dt)
    return verified_gain(A, B, form, chosen, lambda d: bool(np.abs(1 + dt * d).max() < 1 - 1e-15))


def _stable_in_either_time(poles: ComplexArray) -> bool:
    return bool((poles.real < 0).all() or (np.abs(poles) < 1).all())


def _to_delta(poles: ComplexArray, dt: float) -> ComplexArray:
    nyquist = np.pi / dt
    z = to_z(poles, dt)
    for pole in poles[(poles.imag > nyquist * (1 + 1e-9)) & (z != 0)]:
        raise ControlError(
            f"the pole {pole_text(pole)} turns faster than the Nyquist frequency pi / dt = "
            f"{nyquist:.6g} rad/s and would alias; use a slower pole or a smaller dt"
        )
    if not np.isfinite(z).all():
        raise ControlError(f"the poles {poles_text(poles)} overflow when sampled at dt = {dt:g} s")
    return (z - 1) / dt


def _typical(poles: ComplexArray) -> float:
    sizes = np.abs(poles[poles != 0])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 0.0


@dataclass(frozen=True)
class _Request:
    """Matches the poles that were asked for with the modes that can be moved."""

    modes: Modes
    names: Sequence[str]
    wording: Wording

    def movable(self, wanted: ComplexArray) -> ComplexArray:
        """Return one pole for each movable mode."""
        rank, fixed = self.modes.rank, self.modes.fixed_modes
        if len(wanted) == rank:
            return wanted
        dead = np.isneginf(fixed.real)
        if not len(self.names) - dead.sum() <= len(wanted) <= len(self.names):
            raise self._miscounted(len(wanted))
        rest = wanted
        for mode in fixed[~dead]:
            gaps = np.abs(rest - mode)
            if gaps.min() > _SAME_POLE * abs(mode):
                raise self._miscounted(len(wanted))
            rest = np.delete(rest, gaps.argmin())
        # Sorted poles begin with the fastest, for which the dead modes stand in.
        paired, single = conjugate_pairs(rest[len(rest) - rank :])
        return np.append(paired, single.real)

    def unstable(self) -> ControlError:
        """Return the error for fixed modes that do not decay."""
        return ControlError(
            f"{self._fault()}. No gain makes it stable: it is not {self.wording.weaker_quality}. "
            f"Check the model, or {self.wording.remedy}"
        )

    def _miscounted(self, given: int) -> ControlError:
        rank, n, fixed = self.modes.rank, len(self.names), self.modes.fixed_modes
        if rank == n:
            # The names show the integrators, which are easily forgotten.
            names = ", ".join(self.names if n <= 8 else [self.names[0], "...", self.names[-1]])
            return ControlError(
                f"expected {n} {plural(n, 'pole')}, one for each state, got {given}; "
                f"the states are {names}"
            )
        advice = (
            f"Give {rank} {plural(rank, 'pole')}, one for each movable mode, or {n} that include "
            f"{poles_text(fixed)}; got {given}{' that do not' if given == n else ''}"
        )
        return ControlError(f"{self._fault()}. {advice}")

    def _fault(self) -> str:
        states = [self.names[index] for index in self.modes.states]
        return (
            f"the system is {self.wording.fault} ({self.wording.quality} rank {self.modes.rank} "
            f"of {len(self.names)}): {self.wording.modes(self.modes.fixed_modes, states)}"
        )
