"""The best fit of each order, with its dead time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lti_control.identify.fitting.refine import Fit, Problem, project, refine
from lti_control.identify.fitting.sections import Section, joined, modes, sections_of
from lti_control.identify.fitting.subspace import Subspace, likely_delays, strides
from lti_control.identify.record import Record

LONGEST_DELAY = 1000
# Where one input is later than another, each sample of the difference is a state of the model.
_MOST_DELAY_STATES = 40


class Search:
    """With `one_delay`, all inputs share their dead time."""

    def __init__(self, problem: Problem, highest: int, one_delay: bool) -> None:
        self._problem, self._highest, self._one_delay = problem, highest, one_delay
        record = problem.record
        self._longest = min(_longest_stretch(record) // 4, LONGEST_DELAY)
        likely, m = likely_delays(record, self._longest), record.u.shape[1]
        guesses = dict.fromkeys([likely, (min(likely),) * m, (0,) * m])
        self._guesses = list(filter(self._allowed, guesses))
        self._strides = strides(record)
        self._subspaces: dict[tuple[tuple[int, ...], int], Subspace] = {}

    def fits(self, predicts: bool) -> Iterator[Fit]:
        """One for each order from 1 up, on the prediction error or else the output error."""
        best: Fit | None = None
        for order in range(1, self._highest + 1):
            guesses = dict.fromkeys([*([best.problem.delays] if best else []), *self._guesses])
            problems = [replace(self._problem, delays=d, predicts=predicts) for d in guesses]
            starts = [self._subspace_start(problem, order) for problem in problems]
            # Under feedback a long dead time can mimic the loop, so a predictor always tries none.
            promising = sorted(starts, key=_price)[: 3 if order <= 3 else 1]
            prompt = [start for start in starts if predicts and not any(start.problem.delays)]
            starts = list(dict.fromkeys([*promising, *prompt]))
            starts += [_grown(best)] if best else []
            best = min((refine(start, steps=5) for start in starts), key=_price)
            best = refine(regrouped(self.with_best_delays(refine(regrouped(best), steps=10))))
            yield best

    def with_best_delays(self, fit: Fit) -> Fit:
        """Move the dead times, together and one by one, for as long as the fit gains."""
        m, tried = len(fit.problem.delays), {fit.problem.delays}
        alone = [] if self._one_delay or m == 1 else list(np.eye(m, dtype=int))
        for direction in (np.ones(m, dtype=int), *alone):
            stride = 1 + int(direction @ fit.problem.delays) // (6 * direction.sum())
            while stride:
                for sign in (-1, 1):
                    moved = np.maximum(fit.problem.delays + sign * stride * direction, 0)
                    delays = tuple(moved.tolist())
                    if delays in tried or not self._allowed(delays):
                        continue
                    tried.add(delays)
                    problem = replace(fit.problem, delays=delays)
                    trial = refine(project(problem, fit.sections, fit.errors), 3, enough=2e-3)
                    if _price(trial) < _price(fit):
                        fit, stride = trial, 2 * stride
                        break
                else:
                    stride //= 2
        return fit

    def _allowed(self, delays: tuple[int, ...]) -> bool:
        most = 0 if self._one_delay else _MOST_DELAY_STATES
        return max(delays) <= self._longest and delay_states(delays) <= most

    def _subspace_start(self, problem: Problem, order: int) -> Fit:
        starts = []
        for stride in self._strides:
            key = problem.delays, stride
            if key not in self._subspaces:
                self._subspaces[key] = Subspace(problem.record, *key, self._highest)
            found = self._subspaces[key].start(order, problem.predicts)
            starts.append(project(problem, sections_of(*found)))
        return min(starts, key=_price)


def delay_states(delays: tuple[int, ...]) -> int:
    """The states that it takes to delay some inputs for longer than the quickest."""
    return sum(delays) - len(delays) * min(delays)


def regrouped(fit: Fit) -> Fit:
    """The same fit with its real poles paired anew, so that neighbours can meet."""
    again = project(fit.problem, sections_of(*modes(*joined(fit.sections))), fit.errors)
    return again if again.cost < fit.cost + 1e-3 else fit


def _longest_stretch(record: Record) -> int:
    return max(rows.stop - rows.start for rows in record.stretches())


def _price(fit: Fit) -> float:
    """The cost, raised for unequal delays, and a little for any: they must earn their place."""
    delays, rows = fit.problem.delays, len(fit.problem.record)
    unequal = max(0.01, 5 / rows) * np.sqrt(delay_states(delays))
    return fit.cost + unequal + np.log1p(min(delays)) / rows


def _grown(fit: Fit) -> Fit:
    """The fit with one more real pole: of several speeds, for the output where it helps most."""
    p = len(fit.errors)
    speeds = np.geomspace(0.7, 3 / len(fit.problem.record), 4)
    directions = np.eye(p)[np.argsort(-fit.errors)[:2]]
    added = (Section(np.array([a]), c[:, None]) for a in speeds for c in directions)
    trials = (project(fit.problem, (*fit.sections, section), fit.errors) for section in added)
    return regrouped(min(trials, key=_price))
