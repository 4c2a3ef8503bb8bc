"""Which order, and which of the two errors to fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lti_control.identify.fitting.dynamics import SLOW, Dynamics, dynamics_of
from lti_control.identify.fitting.holdout import Holdout
from lti_control.identify.fitting.refine import Fit, Problem
from lti_control.identify.fitting.search import Search

HIGHEST_ORDER = 12
# The search ends after this many orders in a row that do not earn their place.
_PATIENCE = 3
# By what fraction a state must lower the errors: if they are white, and if they are not.
_LEAST_GAIN, _LEAST_GAIN_IF_COLOURED = 0.015, 0.06
# Errors below this, of the output's spread, are as good as none, and so is such a gain.
_NEGLIGIBLE = 1e-3
# Prediction errors below this, of an output's change in a sample, show a record without noise.
_SHARP = 0.05
_WHITE = 0.1
_SLOW_MODE, _INVENTED_GAIN = 0.05, 3.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fit to the whole record, and its kind's errors in simulation."""

    fit: Fit
    dynamics: Dynamics
    misfit: float
    """The mean logarithm of the errors, on the record and, after a trial fit, on held-out rows."""
    colour: float
    """How far the errors on the record are from white: their correlation with the next."""
    independent_rows: float

    @property
    def unstable(self) -> int:
        """The number of modes that grow much within the record."""
        return self.dynamics.growing_modes(len(self.fit.problem.record))

    @property
    def exact(self) -> bool:
        """Whether it leaves nothing for another model to explain."""
        return self.misfit < np.log(1.5 * _NEGLIGIBLE)


@dataclass(frozen=True, eq=False)
class Choice:
    """The fit that was chosen."""

    fit: Fit
    feedback: bool
    """Whether the inputs answer to the outputs."""
    may_be_unstable: bool
    """Whether a stable model was chosen though an unstable one predicts better."""


def choose(
    problem: Problem, order: int | None, feedback: bool, show: Callable[[str], None]
) -> Choice:
    """The lowest order that fits about as well as any, or else the best fit of this order."""
    record = problem.record
    m, p = record.u.shape[1], record.y.shape[1]
    affordable = int(record.known.sum()) * p // (8 * (m + p))
    highest = order or max(min(affordable, max(HIGHEST_ORDER, 2 * p)), 1)
    search, holdout = Search(problem, highest, one_delay=order is not None), Holdout(record)

    def candidates(predicts: bool) -> list[Candidate]:
        found: list[Candidate] = []
        for fit in search.fits(predicts):
            show(f"order {fit.order}, on the {'prediction' if predicts else 'output'} error")
            if order in (None, fit.order):
                found.append(_candidate(fit, holdout))
            if not order and _has_gone_far_enough(found):
                break
        return found

    simulators = [] if feedback else candidates(predicts=False)
    if simulators and (record.from_rest or _is_complete(_best_simulator(simulators))):
        return Choice(_best_simulator(simulators).fit, feedback, False)
    predictors = candidates(predicts=True)
    predictor = _best_predictor(predictors)
    doubt = bool(predictor.unstable) and not _needs_instability(predictors)
    if not doubt and (feedback or _drifts(simulators, predictor)):
        return Choice(predictor.fit, feedback, False)
    admitted = [c for c in predictors if not c.unstable or (c is predictor and not doubt)]
    chosen = _best_simulator([*(simulators or candidates(predicts=False)), *admitted])
    return Choice(chosen.fit, feedback, doubt and feedback)


def _candidate(fit: Fit, holdout: Holdout) -> Candidate:
    record, dynamics = fit.problem.record, dynamics_of(fit)
    whole = dynamics.simulated(record)
    held = holdout.compare(dynamics_of(holdout.trial(fit)))
    misfit = np.log(np.hypot([whole.errors, held.errors], _NEGLIGIBLE)).mean()
    colour = float(np.abs(whole.colour).max())
    return Candidate(fit, dynamics, float(misfit), colour, whole.independent_rows)


def _has_gone_far_enough(candidates: list[Candidate]) -> bool:
    best = (_best_predictor if candidates[0].fit.problem.predicts else _best_simulator)(candidates)
    return best.exact or candidates[-1].fit.order - best.fit.order >= _PATIENCE


def _is_complete(simulator: Candidate) -> bool:
    """Where the output error is white, a predictor has nothing to add."""
    return simulator.exact or simulator.colour < _WHITE


def _unknowns_per_value(fit: Fit) -> float:
    """What a state adds to the unknowns, over the number of measured values."""
    p = len(fit.errors)
    return (fit.B.shape[1] + p - 1) / (fit.problem.judged.sum() * p)


def _best_simulator(candidates: list[Candidate]) -> Candidate:
    closest = min(candidates, key=lambda c: c.misfit)
    gain = float(np.interp(closest.colour, [_WHITE, 0.3], [_LEAST_GAIN, _LEAST_GAIN_IF_COLOURED]))
    gain /= np.sqrt(len(candidates[0].fit.errors))  # a state seldom serves every output
    gain += min(1 / closest.independent_rows, 0.25)  # a smooth error is easy to follow by chance

    def score(c: Candidate) -> float:
        penalty = c.fit.order * (gain + _unknowns_per_value(c.fit)) + _beyond_the_record(c)
        return float(np.exp(c.misfit + penalty) + c.fit.order * _NEGLIGIBLE)

    return min(candidates, key=score)


def _best_predictor(candidates: list[Candidate]) -> Candidate:
    """By Schwarz's criterion, which holds since a good predictor's errors are white.

    With next to no noise every further state would predict better, by following what is not
    linear. Then the simulation decides.
    """
    moves = np.diff(candidates[0].fit.problem.record.y, axis=0).std(axis=0)

    def score(candidate: Candidate) -> float:
        fit = candidate.fit
        chance = _unknowns_per_value(fit) * np.log(len(fit.problem.record)) / 2
        return float(
            np.log(np.hypot(fit.errors, _NEGLIGIBLE * moves)).mean() + fit.order * (chance + 0.005)
        )

    def adds_needless_growth(one: Candidate) -> bool:
        return any(
            0 < c.unstable < one.unstable and c.misfit < one.misfit + 0.1 for c in candidates
        )

    admitted = [c for c in candidates if not adds_needless_growth(c)]
    sharp = [c for c in admitted if (c.fit.errors < _SHARP * moves).all()]
    return _best_simulator(sharp) if sharp else min(admitted, key=score)


def _needs_instability(predictors: list[Candidate]) -> bool:
    """Whether the lowest order that simulates about as well as the best is unstable too."""
    least = min(c.misfit for c in predictors)
    return bool(next(c for c in predictors if c.misfit < least + 0.3).unstable)


def _drifts(simulators: list[Candidate], predictor: Candidate) -> bool:
    """Whether a wandering load hides from the output error what the predictor can still see."""
    # Of higher order than the predictor, a simulator may be following the drift itself.
    simulator = _best_simulator([c for c in simulators if c.fit.order <= predictor.fit.order])
    rows = len(simulator.fit.problem.record)
    return simulator.independent_rows < min(30, rows / 50) and not predictor.unstable


def _beyond_the_record(candidate: Candidate) -> float:
    """A penalty for slow modes, which may only follow a drift, and more if they turn the gain."""
    dynamics, slow = candidate.dynamics, SLOW / len(candidate.fit.problem.record)
    radii = np.abs(np.linalg.eigvals(dynamics.A))
    count = int((np.abs(1 - radii) < slow).sum())
    if not count or candidate.unstable:
        return 0.0
    if dynamics.invents_gain(len(candidate.fit.problem.record)):
        return _INVENTED_GAIN
    shown, steady = dynamics.transfer(1 + np.array([slow, slow / 1000])).real
    turned = (shown * steady).sum() < 0 and radii.max() < 1 + slow / 1000
    # Each output may integrate. Beyond that, a few undamped modes can follow any smooth error.
    spare = max(int((np.abs(1 - radii) < slow / 4).sum()) - len(dynamics.C), 0)
    return _SLOW_MODE * count + 4 * spare / candidate.independent_rows + (0.5 if turned else 0.0)
