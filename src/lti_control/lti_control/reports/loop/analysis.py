"""Everything that `check` finds out about a loop, apart from how it is shown."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.controllability import Modes, controllability, observability
from lti_control.design.margins import Margins, margins
from lti_control.design.sampling import to_s
from lti_control.design.stability import Verdict, verdict
from lti_control.errors import ControlError
from lti_control.loop.controller import determines_state
from lti_control.loop.joined import JoinedLoop, alike
from lti_control.loop.laws import with_integrators
from lti_control.loop.linear import LARGEST_LOOP as LARGEST_LOOP  # noqa: PLC0414 - a released name
from lti_control.loop.linear import LinearLoop, linear_loop, too_large
from lti_control.loop.response import StepResponse, step_responses
from lti_control.loop.simulation import simulate
from lti_control.loop.system import Limits, System
from lti_control.settings.loop.joined import acts_on_estimate, joined_loop
from lti_control.settings.loop.whole import LoopSettings

_LONGEST_RUN = 20_000


@dataclass(frozen=True, eq=False)
class Run:
    """The inputs over the start of the run that the file describes."""

    duration: float
    peak_input: Array
    time_at_limit: Array
    trip: str = ""
    """When and why an output left its range, if one did."""


class LoopAnalysis:
    """Poles are in the s-plane. With no `loop`, as for a refused design, there is only a model."""

    def __init__(self, system: System, loop: LoopSettings | None = None) -> None:
        self.system, self.model, self.loop = system, system.model, loop
        self.law = loop.controller.law if loop and loop.controller else None
        self.observer = loop.observer.design if loop and loop.observer else None
        # Each input's margins, and each reference's response, cost a second at 200 states.
        self.most_channels = max(4, 800 // len(system.x0))
        self.open_loop = verdict(self.model.A, self.model.discrete)
        self.open_loop_poles = self._in_s_plane(self.open_loop.poles)
        self.controllability = self._named(controllability(self.model.A, self.model.B))
        self.observability = self._named(observability(self.model.A, self.model.C))

    @property
    def poles(self) -> ComplexArray:
        """By the separation principle, the controller's poles and the observer's together."""
        own = self.law.poles if self.law else self.open_loop_poles
        return np.concatenate([own, self.observer.poles]) if self.observer else own

    @cached_property
    def joined(self) -> JoinedLoop | None:
        """The loop as it runs, with its distance from instability, if the law settles."""
        loop = self.loop
        return joined_loop(loop.controller, loop.observer) if loop and loop.controller else None

    @property
    def stability(self) -> Verdict:
        """The law's verdict, unless the joined loop fails. Free modes make it marginal."""
        own = self.law.stability if self.law else self.open_loop
        return replace(own, kind="unstable") if self.joined and self.joined.fault else own

    @property
    def settles(self) -> bool:
        """Whether there is a law, and all that it does not leave free comes to rest."""
        return bool(self.law and self.law.settles and not (self.joined and self.joined.fault))

    @property
    def oscillates(self) -> bool:
        """Whether a pole of the whole loop is complex, by more than sampling splits a real pair."""
        return bool((np.abs(self.poles.imag) > 0.01 * np.abs(self.poles.real)).any())

    @property
    def lacks_observer(self) -> bool:
        """Whether the law needs a state that nothing in the file gives."""
        needs_state = self.law is not None and self.law.uses_state
        return needs_state and not self.observer and not determines_state(self.model.C)

    @cached_property
    def continuous_gain(self) -> Array | None:
        """The textbook K of the same design, if there is one."""
        return _if_any(self.law.textbook_gain) if self.law else None

    @cached_property
    def continuous_observer_gain(self) -> Array | None:
        """The textbook L of the same design, if there is one."""
        return _if_any(self.observer.textbook_gain) if self.observer else None

    @cached_property
    def continuous_loop(self) -> Verdict | None:
        """What the textbook gain would give with no sampling and no delay."""
        law, model, K = self.law, self.model, self.continuous_gain
        if law is None or K is None:
            return None
        if law.Ki.size:
            model = with_integrators(model, law.tracked, self.system.dt)
        if not law.uses_state:
            # u = -K (C x + D u)
            K = np.linalg.pinv(np.eye(len(K)) + K @ model.D) @ K @ model.C
        return verdict(model.A - model.B @ K, discrete=False)

    @cached_property
    def true_loop(self) -> Verdict | None:
        """The loop around the simulated plant, in the z-plane, if that differs from the model."""
        if self.loop is None or alike(plant := self.loop.plant.setup.system, self.system):
            return None
        if self.lacks_observer and len(plant.x0) != len(self.system.x0):
            return None
        linear = self._around(plant)
        return verdict(linear.closed, discrete=True) if linear else None

    @cached_property
    def linear(self) -> LinearLoop | None:
        """The loop around the design model, less free modes, if it settles and is not too large."""
        whole = self._around(self.system) if self.settles else None
        return whole.controlled() if whole else None

    @cached_property
    def margins(self) -> dict[str, Margins]:
        """By input, with the observer and the delay in the loop."""
        if linear := self.linear:
            with suppress(ControlError):
                found = margins(linear.A, linear.B, linear.K, self.system.dt)
                return dict(zip(self.model.inputs[: self.most_channels], found, strict=False))
        return {}

    @cached_property
    def steps(self) -> dict[str, StepResponse]:
        """By tracked quantity, for those that can be moved on their own."""
        if not (self.law and self.linear):
            return {}
        movable = self.movable[: self.most_channels]
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            horizon = self._horizon(self.law.poles)
            found = step_responses(self.linear, movable, self.system.dt, horizon)
            names = [self.law.tracked.names[index] for index in movable]
            return {name: s for name, s in zip(names, found, strict=True) if s.settles}
        return {}

    @cached_property
    def run(self) -> Run | None:
        """Simulate the file, limits and noise included, for as long as the loop takes to settle."""
        loop = self.loop
        if not (loop and loop.controller) or self.lacks_observer or not self.settles:
            return None
        dt, setup = self.system.dt, loop.plant.setup
        duration = max(setup.disturbance_time + self._horizon(self.poles), 10.0)
        samples = int(min(duration / dt + 0.5, _LONGEST_RUN))
        chosen = [name.startswith("input.") for name in loop.columns()]
        trip = loop.trip()
        try:
            with np.errstate(all="ignore"):
                blocks = simulate(*loop.step_objects(), samples + 1, trip)
                u = np.vstack([rows[:, chosen] for rows in blocks])
        except ControlError:
            u = np.full((1, sum(chosen)), np.nan)
        limits = input_limits(loop)
        at_limit = (u <= limits.low) | (u >= limits.high)
        peaks = np.where(np.isnan(u[0]), np.inf, np.abs(u).max(axis=0))
        return Run(samples * dt, peaks, at_limit.sum(axis=0) * dt, trip.cause if trip else "")

    @property
    def movable(self) -> list[int]:
        """The tracked quantities that can be moved on their own."""
        return np.flatnonzero(~self.law.misfit.any(axis=0)).tolist() if self.law else []

    def _horizon(self, poles: ComplexArray) -> float:
        slowest = max(-poles.real[poles != 0].max(), 1e-15 / self.system.dt)
        return (10 + 2 * len(poles)) / slowest + (len(poles) + self.system.delay) * self.system.dt

    def _around(self, plant: System) -> LinearLoop | None:
        if not (self.loop and self.loop.controller) or too_large(plant, self.system):
            return None
        estimator = self.loop.observer if acts_on_estimate(self.loop.controller) else None
        observer = (estimator.system, estimator.design) if estimator else None
        return linear_loop(plant, self.system, self.loop.controller.law, observer)

    def _in_s_plane(self, poles: ComplexArray) -> ComplexArray:
        return to_s(poles, self.system.dt) if self.model.discrete else poles

    def _named(self, modes: Modes) -> Modes:
        return Modes(modes.rank, self._in_s_plane(modes.fixed_modes), modes.states)


def input_limits(loop: LoopSettings) -> Limits:
    """The tighter of the plant's and the controller's."""
    plant = loop.plant.setup.limits
    own = loop.controller.limits if loop.controller else plant
    return Limits(np.maximum(plant.low, own.low), np.minimum(plant.high, own.high))


def damping_ratio(pole: complex) -> float:
    """-Re s / |s|: 1 for a pole that decays without swinging, NaN for a pole at 0."""
    if np.isinf(pole.real):
        return 1.0
    return -pole.real / abs(pole) + 0.0 if pole else np.nan


def _if_any(gain: Callable[[], Array] | None) -> Array | None:
    """Deadbeat poles, for one, have no continuous counterpart."""
    with suppress(ControlError):
        return gain() if gain else None
    return None
