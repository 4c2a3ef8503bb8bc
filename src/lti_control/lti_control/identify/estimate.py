"""From a record to the model that fits it, judged on rows that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.identify.fitting.choice import Choice, choose
from lti_control.identify.fitting.closed_loop import has_feedback, pushes
from lti_control.identify.fitting.dynamics import Comparison, Dynamics, dynamics_of
from lti_control.identify.fitting.holdout import Holdout
from lti_control.identify.fitting.integrators import snapped, with_integrators
from lti_control.identify.fitting.refine import Problem, project, refine
from lti_control.identify.record import Record

_HIGHEST_ORDER = 30
# The order and the dead time are searched on this many rows; the final fit takes all.
_SEARCHED_ROWS = 30_000


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model in the record's own units."""

    record: Record
    dynamics: Dynamics
    judged: Comparison
    """On another record if there is one. Else on held-out rows, for a fit to the other rows."""
    judged_on: str
    choice: Choice
    notes: list[str]


def estimate(
    record: Record,
    names: tuple[Sequence[str], Sequence[str]],
    order: int | None,
    validation: Record | None,
    show: Callable[[str], None],
) -> Estimate:
    """`names` are those of the inputs and of the outputs, for refusals."""
    _refuse_what_shows_nothing(record, *names, order)
    record = replace(record, from_rest=_is_a_step_test(record))
    units = _Units(record)
    scaled = units.scaled(record)
    feedback, notes = has_feedback(_liveliest(scaled)), []
    if feedback and (pushed := pushes(scaled)).any():
        begins = record.times[pushed & ~np.append(False, pushed[:-1])]
        notes.append(
            f"Left out {pushed.sum()} samples in which something else pushed the plant, from "
            f"{', '.join(f'{time:.4g}' for time in begins)} s."
        )
        record, scaled = record.rows(~pushed), scaled.rows(~pushed)
    problem = Problem(_liveliest(scaled), (0,) * record.u.shape[1], predicts=False)
    choice = choose(problem, order, feedback, show)
    fit = choice.fit
    if len(problem.record) < len(scaled):
        show(f"order {fit.order}, on all {len(scaled)} rows")
        fit = refine(project(replace(fit.problem, record=scaled), fit.sections, fit.errors), 12)
    fit = with_integrators(fit)
    dynamics = units.restored(snapped(dynamics_of(fit), scaled))
    show("judging the model")
    if validation:
        if max(r.stop - r.start for r in validation.stretches()) < max(dynamics.delays) + 10:
            raise ControlError("the record for --validate is hardly longer than the dead time")
        return Estimate(
            record, dynamics, dynamics.simulated(validation), "another record", choice, notes
        )
    trial = Holdout(scaled).trial(fit)
    judged_model = units.restored(snapped(dynamics_of(trial), trial.problem.record))
    holdout = Holdout(record)
    rows = "the last third" if holdout.is_the_end else "every third block of rows"
    return Estimate(record, dynamics, holdout.compare(judged_model), rows, choice, notes)


class _Units:
    """Between the record's units and signals of unit variance."""

    def __init__(self, record: Record) -> None:
        self._u0: Array = record.u[0] if record.from_rest else record.u.mean(axis=0)
        self._y0: Array = record.y.mean(axis=0)
        self._u, self._y = (record.u - self._u0).std(axis=0), record.y.std(axis=0)

    def scaled(self, record: Record) -> Record:
        u, y = (record.u - self._u0) / self._u, (record.y - self._y0) / self._y
        return replace(record, u=u, y=y)

    def restored(self, d: Dynamics) -> Dynamics:
        u0, y0 = self._u0 + self._u * d.u0, self._y0 + self._y * d.y0
        return Dynamics(d.A, d.B / self._u, d.C * self._y[:, None], d.K / self._y, d.delays, u0, y0)


def _refuse_what_shows_nothing(
    record: Record, inputs: Sequence[str], outputs: Sequence[str], order: int | None
) -> None:
    # The last input has no output after it.
    for name, u in zip(inputs, record.u[:-1].T, strict=True):
        if np.ptp(u) <= 1e-12 * np.abs(u).max():
            raise ControlError(
                f"the input {name} is constant at {u[0]:g}, so its effect cannot be seen. Record "
                "it changing (`lti-control excite` does), and a step with some rows before it"
            )
    for name, y in zip(outputs, record.y[record.known].T, strict=True):
        if np.ptp(y) <= 1e-12 * np.abs(y).max():
            raise ControlError(f"the output {name} is constant at {y[0]:g}: nothing moved it")
    strengths, mixtures = np.linalg.eigh(np.atleast_2d(np.corrcoef(record.u.T)))
    if strengths[0] < 1e-8:
        tied = [name for name, part in zip(inputs, mixtures[:, 0], strict=True) if abs(part) > 0.01]
        raise ControlError(
            f"the inputs {' and '.join(tied)} move in step, so their effects cannot be told "
            "apart; leave one out, or record them moving on their own"
        )
    most = int(record.known.sum()) * len(outputs) // (4 * (len(inputs) + len(outputs) + 1))
    most = min(max(most, 1), _HIGHEST_ORDER)
    if order is not None and not 1 <= order <= most:
        raise ControlError(f"--order: expected 1 to {most} for this record, got {order}")


def _is_a_step_test(record: Record) -> bool:
    """If the inputs move only at the very start, an unknown first state could explain it all."""
    later = np.ptp(record.u[len(record) // 10 :], axis=0)
    return bool((later < 0.1 * np.ptp(record.u, axis=0)).all())


def _liveliest(record: Record) -> Record:
    """The rows to search on: where the input that moves least moves most."""
    if len(record) <= _SEARCHED_ROWS:
        return record

    def life(first: int) -> float:
        rows = slice(first, first + _SEARCHED_ROWS)
        return float((record.u[rows].var(axis=0) + 1e-6).prod() * record.known[rows].mean())

    firsts = range(0, len(record) - _SEARCHED_ROWS + 1, _SEARCHED_ROWS // 4)
    first = max(firsts, key=life)
    return record.part(first, first + _SEARCHED_ROWS)
