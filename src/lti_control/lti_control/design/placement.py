"""Pole placement: which poles may be asked for, and why not. The sign is u = -K x.

A sampled design works on the delta form (Ad - I) / dt, Bd / dt with poles (z - 1) / dt. It has
the same gain as Ad, Bd and z, but tends to the continuous problem as dt shrinks, not to I.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt
from scipy.linalg import schur

from lti_control.arrays import Array, ComplexArray
from lti_control.design.assignment import verified_gain
from lti_control.design.controllability import Modes, Staircase, controllability, staircase
from lti_control.design.model import Model, checked_pair, default_states
from lti_control.design.poles import checked_poles, pole_text, poles_text
from lti_control.design.sampling import sampled, to_s, to_z
from lti_control.design.wording import CONTROLLER, OBSERVER, Wording, plural
from lti_control.errors import ControlError

# A mode that shrinks by this factor in one sample has died before any gain can act on it.
_DEAD = 1e-5
# A typed pole stands for a fixed mode if it agrees to about four digits.
_SAME_POLE = 5e-4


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
    chosen = request.movable(wanted)
    fixed = form.modes.fixed_modes
    # Without the time base, only a mode that is stable in neither sense is surely unstable,
    # and the poles that were asked for tell the rest.
    in_disc, in_left = (np.abs(chosen) < 1).all(), (chosen.real < 0).all()
    harmless = (fixed.real < 0) | ((np.abs(fixed) < 1) & in_disc & ~in_left)
    if len(wanted) < len(A) and not harmless.all():
        raise request.unstable(fixed[~harmless])
    return verified_gain(A, B, form, chosen)


def place_sampled(model: Model, poles: npt.ArrayLike, dt: float) -> Array:
    """Return K that gives Ad - Bd K the s-plane poles, z = exp(s dt); -inf is deadbeat."""
    return _sampled_gain(model, poles, dt, CONTROLLER)


def place_observer(model: Model, poles: npt.ArrayLike, dt: float) -> Array:
    """Return the current estimator's L that gives (I - L C) Ad the s-plane poles.

    A mode that dies within one sample stays at z = 0 whatever L is. It takes the place of the
    fastest pole in a full list.
    """
    return _sampled_gain(model, poles, dt, OBSERVER).T


def movable_modes(model: Model, dt: float, observer: bool = False) -> Modes:
    """Return how many poles the sampled design can place, and its fixed modes in the s-plane."""
    A, B = _delta_pair(model, dt, OBSERVER if observer else CONTROLLER)
    return _in_s_plane(_live_staircase(A, B, dt, 0.0).modes, dt)


def _sampled_gain(model: Model, poles: npt.ArrayLike, dt: float, wording: Wording) -> Array:
    wanted = checked_poles(poles, deadbeat=True)
    A, B = _delta_pair(model, dt, wording)
    form = _live_staircase(A, B, dt, _typical(_to_delta(wanted, dt)))
    request = _Request(_in_s_plane(form.modes, dt), model.states, wording)
    fixed = request.modes.fixed_modes
    dead = np.isneginf(fixed.real)
    if not dead.all() and not model.discrete:
        request = replace(request, cause=_sampling_loss(model, int((~dead).sum()), dt, wording))
    if (unstable := fixed.real >= -1e-13 / dt).any():
        raise request.unstable(fixed[unstable])
    return verified_gain(A, B, form, _to_delta(request.movable(wanted), dt))


def _delta_pair(model: Model, dt: float, wording: Wording) -> tuple[Array, Array]:
    plant = sampled(model, dt)
    A = (plant.A - np.eye(len(plant.A))) / dt
    if wording is OBSERVER:
        # ((I - L C) Ad)' = Ad' - (C Ad)' L'
        return A.T, (plant.C @ plant.A).T / dt
    # An input held for a whole period of the only mode that it drives leaves mere rounding.
    acts = np.abs(plant.B).max(axis=0) > 1e-13 * dt * np.abs(model.B).max(axis=0)
    return A, plant.B * acts / dt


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


def _in_s_plane(modes: Modes, dt: float) -> Modes:
    z = 1 + dt * modes.fixed_modes
    return replace(modes, fixed_modes=to_s(np.where(np.abs(z) < _DEAD, 0, z), dt))


def _live_staircase(A: Array, B: Array, dt: float, rate: float) -> Staircase:
    """Return the staircase, less the dead modes if only an enormous gain could revive them."""
    form = staircase(A, B, 1 / dt, rate)
    Ad = np.eye(len(form.A)) + dt * form.A
    if len(Ad) == 0 or np.linalg.svd(np.hstack([Ad, form.B]), compute_uv=False)[-1] > _DEAD:
        return form
    T, Z, count = schur(form.A, sort=lambda re, im: abs(1 + dt * complex(re, im)) < _DEAD)
    if count == 0:
        return form
    # A gain that is zero on the leading Schur vectors leaves their modes where they are.
    live = Z[:, count:].T
    fixed = np.concatenate([form.modes.fixed_modes, np.linalg.eigvals(T[:count, :count])])
    if len(live) == 0:
        return replace(form, modes=Modes(0, fixed, form.modes.states))
    inner = staircase(T[count:, count:], live @ form.B, 1 / dt, rate)
    fixed = np.concatenate([fixed, inner.modes.fixed_modes])
    return replace(
        inner,
        from_states=inner.from_states @ live @ form.from_states,
        to_inputs=form.to_inputs @ inner.to_inputs,
        modes=Modes(inner.modes.rank, fixed, form.modes.states),
    )


def _sampling_loss(model: Model, fixed_count: int, dt: float, wording: Wording) -> str:
    pair = (model.A.T, model.C.T) if wording is OBSERVER else (model.A, model.B)
    if len(controllability(*pair).fixed_modes) >= fixed_count:
        return ""
    return (
        f" Sampling at dt = {dt:g} s loses {wording.quality} that the continuous model has, as "
        "when dt is a multiple of half an oscillation's period: choose another dt."
    )


def _typical(poles: ComplexArray) -> float:
    sizes = np.abs(poles[poles != 0])
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 0.0


@dataclass(frozen=True)
class _Request:
    """Matches the poles that were asked for with the modes that can be moved."""

    modes: Modes
    names: Sequence[str]
    wording: Wording
    cause: str = ""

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
        rest = rest[len(rest) - rank :]
        return np.where(np.isin(rest.conj(), rest), rest, rest.real)

    def unstable(self, modes: ComplexArray) -> ControlError:
        """Return the error for fixed modes that do not decay."""
        return ControlError(
            f"{self._fault()}, and {poles_text(modes)} is not stable, so the system is not "
            f"{self.wording.weaker_quality}.{self.cause or f' Check the model, or {self.wording.remedy}.'}"
        )

    def _miscounted(self, given: int) -> ControlError:
        rank, n, fixed = self.modes.rank, len(self.names), self.modes.fixed_modes
        if rank == n:
            return ControlError(
                f"expected {n} {plural(n, 'pole')}, one for each state, got {given}"
            )
        advice = (
            f"Give {rank} {plural(rank, 'pole')}, one for each movable mode, or {n} that include "
            f"{poles_text(fixed)}; got {given}{' without' if given == n else ''}."
        )
        return ControlError(f"{self._fault()}. {advice}{self.cause}")

    def _fault(self) -> str:
        states = [self.names[index] for index in self.modes.states]
        return (
            f"the system is {self.wording.fault} ({self.wording.quality} rank {self.modes.rank} "
            f"of {len(self.names)}): {self.wording.modes(self.modes.fixed_modes, states)}"
        )
