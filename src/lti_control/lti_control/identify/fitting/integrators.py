"""Poles that a record cannot tell from z = 1 are put exactly there."""

from dataclasses import replace

import numpy as np

from lti_control.identify.fitting.dynamics import SLOW, Dynamics, dynamics_of
from lti_control.identify.fitting.refine import Fit, project, refine
from lti_control.identify.record import Record

# The rise in -2 log likelihood that chance explains.
_CHANCE = 8.0


def with_integrators(fit: Fit) -> Fit:
    """A fit on the output error, with each slow pole fixed at 1 if that fits as well."""
    if fit.problem.predicts:
        return fit
    record = fit.problem.record
    rows = dynamics_of(fit).simulated(record).independent_rows
    allowed = fit.cost + min(_CHANCE / (2 * rows * len(fit.errors)), 0.1)
    for index in np.repeat(range(len(fit.sections)), [len(s.a) for s in fit.sections]):
        section = fit.sections[index]
        if np.sort(np.abs(section.poles - 1))[section.integrators] * len(record) < SLOW:
            a = np.where(np.arange(len(section.a)) > section.integrators, section.a, 0.0)
            fixed = replace(section, a=a, integrators=section.integrators + 1)
            sections = (*fit.sections[:index], fixed, *fit.sections[index + 1 :])
            trial = refine(project(fit.problem, sections, fit.errors))
            if trial.cost < allowed and not dynamics_of(trial).invents_gain(len(record)):
                fit = trial
    return fit


def snapped(dynamics: Dynamics, record: Record) -> Dynamics:
    """The same for a predictor's model, whose poles are not among the unknowns of the fit."""
    poles, vectors = np.linalg.eig(dynamics.A)
    distances = np.abs(poles - 1) * len(record)
    slow = np.flatnonzero((poles.imag == 0) & (distances < SLOW))
    if not dynamics.K.any() or not slow.size:
        return dynamics
    allowed = _misfit(dynamics, record) + _CHANCE
    for index in slow:
        mode = np.outer(vectors[:, index], np.linalg.pinv(vectors)[index])
        trial = replace(dynamics, A=dynamics.A + ((1 - poles[index]) * mode).real)
        if _misfit(trial, record) < allowed and not trial.invents_gain(len(record)):
            dynamics = trial
    return dynamics


def _misfit(dynamics: Dynamics, record: Record) -> float:
    errors = dynamics.predicted(record).residuals
    return float(len(errors) * np.log(errors.var(axis=0) + 1e-12).sum())
