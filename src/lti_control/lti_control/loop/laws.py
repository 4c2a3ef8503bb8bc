"""Every control law, brought to one form and checked on the sampled loop.

    u = u0 - K (x - x0) - Ki z + F [r - r0; r'; r''],    z[k+1] = z[k] + dt (y - r)

Output feedback has y - y0 in the place of x - x0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.free_modes import FreeModes
from lti_control.design.model import Model
from lti_control.design.sampling import to_s
from lti_control.design.stability import Verdict, verdict
from lti_control.errors import ControlError
from lti_control.loop.system import System
from lti_control.loop.tracking import Drift, Tracked, following, tracked_outputs, tracked_states


@dataclass(frozen=True, eq=False)
class Law:
    """A sampled law with the s-plane poles that it really gives."""

    method: str
    tracked: Tracked
    K: Array
    Ki: Array
    """Has no columns without integral action."""
    F: Array
    misfit: Array
    """A constant reference can be held only if misfit (r - r0) is zero."""
    stability: Verdict
    poles: ComplexArray
    textbook_gain: Callable[[], Array] | None = None
    """Computes the continuous gain of the same design, for reports."""
    free: FreeModes | None = None
    """The modes that it leaves alone on purpose, which make `stability` marginal."""
    controlled: Verdict | None = None
    """The loop without those modes, if there are any."""
    drift: Drift | None = None
    missed: tuple[tuple[complex, complex], ...] = ()
    """Each pole that was asked for and not reached, with the pole that came instead."""
    excused: bool = False
    """Whether it is to run even if the loop is not stable."""

    @property
    def judged(self) -> Verdict:
        """The verdict on all that the law is meant to bring to rest."""
        return self.controlled or self.stability

    @property
    def settles(self) -> bool:
        """Whether every motion dies away, apart from the free modes."""
        return self.judged.kind == "stable"

    @property
    def gain(self) -> Array:
        """[K Ki]"""
        return np.hstack([self.K, self.Ki])

    @property
    def uses_state(self) -> bool:
        """Whether K acts on the state, as against the output."""
        return self.method != "output_feedback"


def with_integrators(model: Model, tracked: Tracked, dt: float) -> Model:
    """The model with a state added for the integral of each tracked output's error."""
    n, q = len(model.A), len(tracked.names)
    # z' = C x + D u - r, or sampled z[k+1] = z + dt (C x + D u - r)
    step, keep = (dt, np.eye(q)) if model.discrete else (1.0, np.zeros((q, q)))
    return replace(
        model,
        A=np.block([[model.A, np.zeros((n, q))], [step * tracked.C, keep]]),
        B=np.vstack([model.B, step * tracked.D]),
        C=np.hstack([model.C, np.zeros((len(model.C), q))]),
        states=(*model.states, *(f"integral of {name}" for name in tracked.names)),
    )


def state_feedback(
    system: System, method: str, rows: tuple[int, ...], gain: Array, free: FreeModes | None = None
) -> Law:
    """u = -K x about the motion that follows the reference on the outputs `rows`.

    Columns of `gain` beyond the model's states act on integrators. It leaves the modes `free`.
    """
    tracked, motion = tracked_outputs(system, rows), following(system, rows)
    K, Ki = np.hsplit(gain, [len(system.model.A)])
    plant = with_integrators(system.sampled, tracked, system.dt) if Ki.size else system.sampled
    closed_loop = plant.A - plant.B @ gain
    judged = _judge(closed_loop, system.dt)
    law = Law(
        method, tracked, K, Ki, motion.U + K @ motion.X, motion.misfit, *judged, drift=motion.drift
    )
    return _leaving(law, free, closed_loop, system.dt) if free else law


def _leaving(law: Law, free: FreeModes, closed_loop: Array, dt: float) -> Law:
    """The law with a verdict on the other modes, if those settle and the free ones then rest."""
    whole = free.extended(len(closed_loop))
    if not whole.kept:
        return law
    controlled = verdict(whole.remainder(closed_loop), discrete=True)
    if controlled.kind != "stable":
        return law
    poles = np.append(np.ones(len(closed_loop) - len(whole.kept), complex), controlled.poles)
    if whole.drifts(closed_loop):
        drifting = replace(controlled, kind="unstable", poles=poles, drifts=True)
        return replace(law, stability=drifting, poles=to_s(poles, dt))
    C, V = law.tracked.C, free.directions
    loose = (np.abs(C @ V) > 1e-9 * np.abs(C) @ np.abs(V)).any(axis=1)
    return replace(
        law,
        tracked=replace(law.tracked, free=tuple(np.flatnonzero(loose).tolist())),
        misfit=np.vstack([law.misfit, np.eye(len(C))[loose]]),
        stability=replace(controlled, kind="marginal", poles=poles),
        poles=to_s(poles, dt),
        free=free,
        controlled=controlled,
    )


def output_feedback(system: System, K: Array) -> Law:
    """u = K (r - y). A delay is not compensated, but counts toward the poles."""
    A, C, D = system.sampled.A, system.model.C, system.model.D
    n, (p, m) = len(A), D.shape
    # The loop's state is [x; u[k-1]; u[k-2]; ...], as far back as the delay and D reach.
    past = system.memory
    x, *inputs = np.split(np.eye(n + m * past), range(n, n + m * past, m))
    u = -K @ (C @ x + (D @ inputs[-1] if D.any() else 0.0))
    inputs = [u, *inputs]
    pushed = sum(B @ inputs[age] for age, B in system.input_gains.items())
    closed_loop = np.vstack([A @ x + pushed, *inputs[:past]])
    F = np.hstack([K, np.zeros((m, 2 * p))])
    tracked, judged = tracked_outputs(system, range(p)), _judge(closed_loop, system.dt)
    return Law("output_feedback", tracked, K, np.zeros((m, 0)), F, np.zeros((0, p)), *judged)


def first_order(system: System, error_gain: Array, rows: tuple[int, ...] | None) -> Law:
    """u = pinv(B) (xd' + K (xd - x) - A x). The reference is xd, or else the outputs `rows`.

    The error obeys e' = -K e only if B has full row rank; otherwise it obeys
    (I - B pinv(B)) A - B pinv(B) K.
    """
    A, B = _continuous(system)
    inverse = np.linalg.pinv(B)
    K = inverse @ (error_gain + A)
    if rows is not None:
        return state_feedback(system, "first_order", rows, K)
    F = np.hstack([inverse @ error_gain, inverse, np.zeros_like(inverse)])
    tracked = tracked_states(system, range(len(A)))
    return _inverting(system, "first_order", tracked, K, F, _unbalanced(B, A))


def second_order(system: System, stiffness: Array, damping: Array) -> Law:
    """p'' = pd'' + D (pd' - p') + K (pd - p), solved for u by least squares."""
    A, B = _continuous(system)
    positions, velocities = positions_and_velocities(system.model)
    pick = np.eye(len(A))
    inverse = np.linalg.pinv(B[velocities])
    # p'' = A[velocities] x + B[velocities] u
    K = inverse @ (stiffness @ pick[positions] + damping @ pick[velocities] + A[velocities])
    F = inverse @ np.hstack([stiffness, damping, np.eye(len(positions))])
    misfit = _unbalanced(B[velocities], A[velocities][:, positions])
    return _inverting(system, "second_order", tracked_states(system, positions), K, F, misfit)


def positions_and_velocities(model: Model) -> tuple[list[int], list[int]]:
    """Pair each position with the state that is its derivative, in whatever order they come."""
    derivative = {
        row: int(A_row.argmax())
        for row, (A_row, B_row) in enumerate(zip(model.A, model.B, strict=True))
        if np.count_nonzero(A_row) == 1 and A_row.max() == 1 and not B_row.any() and not A_row[row]
    }
    pairs: dict[int, int] = {}
    for position in sorted(derivative, key=lambda row: row in derivative.values()):
        if not {position, derivative[position]} & {*pairs, *pairs.values()}:
            pairs[position] = derivative[position]
    if 2 * len(pairs) != len(model.A) or model.discrete:
        raise ControlError(
            "second_order needs a continuous model whose states are positions and their "
            "velocities, as in A = [0 I; * *] with B = [0; *]; use place or lqr for this one"
        )
    return sorted(pairs), [pairs[position] for position in sorted(pairs)]


def _continuous(system: System) -> tuple[Array, Array]:
    if system.model.discrete:
        raise ControlError("this law inverts a continuous model; use place for a discrete one")
    return system.model.A, system.model.B


def _unbalanced(B: Array, forces: Array) -> Array:
    """The part of `forces` that no input cancels."""
    rest = forces - B @ (np.linalg.pinv(B) @ forces)
    return np.where(np.abs(rest) > 1e-9 * np.abs(forces).max(axis=0), rest, 0.0)


def _inverting(
    system: System, method: str, tracked: Tracked, K: Array, F: Array, misfit: Array
) -> Law:
    judged = _judge(system.sampled.A - system.sampled.B @ K, system.dt)
    return Law(method, tracked, K, np.zeros((len(K), 0)), F, misfit, *judged)


def _judge(closed_loop: Array, dt: float) -> tuple[Verdict, ComplexArray]:
    if not np.abs(closed_loop).max() < 1e100:
        raise ControlError("the gain is so large that the closed loop overflows")
    found = verdict(closed_loop, discrete=True)
    return found, to_s(found.poles, dt)
