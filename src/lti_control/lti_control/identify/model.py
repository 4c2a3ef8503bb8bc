"""An identified model, with all that is known about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.sampling import to_s
from lti_control.identify.cautions import cautions
from lti_control.identify.estimate import Estimate
from lti_control.identify.fitting.dynamics import Comparison, Dynamics
from lti_control.identify.reading.grid import Gridded
from lti_control.identify.realization import poles, realized, steady_gain
from lti_control.identify.record import Record


@dataclass(frozen=True, eq=False)
class IdentifiedModel:
    """With v[k] = u[k - delay] - input_offset:

    x[k+1] = A x[k] + B v[k] and y[k] = C x[k] + D v[k-1] + output_offset.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    dt: float
    delay: int
    input_offset: Array
    output_offset: Array
    fit: Array
    """In percent for each output, on rows that the model was not fitted to."""
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    order: int
    """The states, less those that delay one input for longer than another."""
    input_delays: tuple[int, ...]
    """Each input's whole dead time, in samples."""
    poles: ComplexArray
    """In the s-plane, slowest first."""
    gain: Array
    """The steady change of each output for a unit of each input; of its rate if it integrates."""
    integrations: tuple[int, ...]
    """How often each output integrates the inputs."""
    method: str
    feedback: bool
    """Whether the record was taken in closed loop."""
    angles: tuple[int, ...]
    wild_samples: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    record: Record
    judged: Comparison
    judged_on: str

    @property
    def dynamics(self) -> Dynamics:
        """The same as the fitting code takes it."""
        delays, K = (self.delay,) * len(self.inputs), np.zeros_like(self.C.T)
        return Dynamics(self.A, self.B, self.C, K, delays, self.input_offset, self.output_offset)


def described(
    found: Estimate, gridded: Gridded, names: tuple[Sequence[str], Sequence[str]], notes: list[str]
) -> IdentifiedModel:
    """`names` are those of the inputs and of the outputs."""
    record, raw = found.record, found.dynamics
    d = realized(raw, record)
    gain, integrations = steady_gain(raw, record)
    return IdentifiedModel(
        A=d.A,
        B=d.B,
        C=d.C,
        D=np.zeros_like(gain),
        dt=record.dt,
        delay=d.delays[0],
        input_offset=d.u0,
        output_offset=d.y0,
        fit=found.judged.fit,
        inputs=tuple(names[0]),
        outputs=tuple(names[1]),
        order=len(raw.A),
        input_delays=raw.delays,
        poles=to_s(poles(raw), record.dt),
        gain=gain,
        integrations=integrations,
        method="prediction error" if found.choice.fit.problem.predicts else "output error",
        feedback=found.choice.feedback,
        angles=gridded.angles,
        wild_samples=gridded.wild,
        notes=(*notes, *found.notes),
        warnings=tuple(cautions(found, *names)),
        record=record,
        judged=found.judged,
        judged_on=found.judged_on,
    )
