"""A law, with its prediction across the dead time, as one matrix."""

import numpy as np

from lti_control.arrays import Array
from lti_control.design.sampling import sample
from lti_control.loop.laws import Law, with_integrators
from lti_control.loop.system import System
from lti_control.loop.tracking import following


def law_matrix(system: System, law: Law) -> Array:
    """The matrix that takes [x; controls in flight; r; r'; r''; w; 1] to u.

    w = -Ki z is the integrators' share of the input. Controls in flight come oldest first.
    """
    m, q = len(law.K), len(law.tracked.names)
    F, K, in_flight = law.F.copy(), law.K, [np.zeros((m, m))] * system.in_flight
    if law.uses_state and system.delay:
        # The gain acts on the state predicted for the sample in which u takes effect:
        # x[k+d] = Ad^d x[k] + the sum over i = 1..d of Ad^(i-1) Bd u[k-i]
        plant, gain = system.sampled, law.gain
        if law.Ki.size:
            plant = with_integrators(plant, law.tracked, system.dt)
            # The integrators will also take in the reference, which is sampled d samples ahead.
            back = -system.dt * np.arange(1, system.delay + 1)
            F += system.dt * np.kron([len(back), back.sum(), back @ back / 2], law.Ki)
        for age in range(1, system.delay + 1):
            in_flight[-age], gain = gain @ plant.B, gain @ plant.A
        K = gain[:, : K.shape[1]]
    if law.uses_state and system.lag:
        K, in_flight[0], on_reference = _across_the_lag(system, law, K)
        F[:, :q] += on_reference
    rest = system.x0 if law.uses_state else system.y0
    offset = system.u0 + K @ rest + sum(G @ system.u0 for G in in_flight)
    offset -= F[:, :q] @ law.tracked.r0
    return np.column_stack([-K, *(-G for G in in_flight), F, np.eye(m), offset])


def _across_the_lag(system: System, law: Law, K: Array) -> tuple[Array, Array, Array]:
    """The gains on x, on the oldest control v and on r, for a K on the state `lag` later.

    Taken at those later instants, where the input changes, the plant is Ad and Bd as designed for.
    """
    model, q = system.model, len(law.tracked.names)
    n = len(model.A)
    # x(t + lag) = exp(A lag) x + I(lag) B v, where I(t) is the integral of exp(A t)
    ahead, integral = sample(model.A, np.eye(n), system.lag)
    on_state, on_oldest = K @ ahead, K @ integral @ model.B
    if not law.Ki.size:
        return on_state, on_oldest, np.zeros((len(K), q))
    # Summed over those instants and not over the samples, the integrators would be further on by
    # dt C I(lag) inv(I(dt)) (x - B0 v), with B0 the newer control's share of Bd.
    share = np.linalg.solve(sample(model.A, np.eye(n), system.dt)[1], integral)
    further, B0 = system.dt * law.Ki @ law.tracked.C @ share, system.input_gains[system.delay]
    motion = following(system, law.tracked.outputs or ())
    at_rest = motion.X[:, :q] - B0 @ motion.U[:, :q]
    return on_state + further, on_oldest - further @ B0, further @ at_rest


def angle_errors(system: System, law: Law, width: int) -> Array:
    """From the same vector, how far each angle output is from what the reference implies."""
    angles, tracked = list(system.angles), law.tracked
    if law.uses_state:
        from_signal, rest = system.model.C[angles], system.x0
        implied = from_signal @ np.linalg.pinv(tracked.C)
    else:
        from_signal = implied = np.eye(len(system.y0))[angles]
        rest = system.y0
    errors = np.zeros((len(angles), width))
    reference = len(rest) + len(law.K) * system.in_flight
    errors[:, : len(rest)] = from_signal
    errors[:, reference : reference + len(tracked.r0)] = -implied
    errors[:, -1] = implied @ tracked.r0 - from_signal @ rest
    return errors
