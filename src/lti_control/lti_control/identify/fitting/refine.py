"""Least squares on the output error or the prediction error, by variable projection.

Both are the fit of one stable filter to y. Fed the inputs alone, the filter is the model. Fed the
past outputs too, it is the model's predictor A - K C, which is stable though the plant is not,
and which feedback in the record does not bias. Given the poles and C the rest is linear, so only
those are searched, by Levenberg and Marquardt's method.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lti_control.arrays import Array
from lti_control.identify.fitting.sections import Section, SectionFilter
from lti_control.identify.record import Record

_BLOCK = 8192
_RIDGE = 1e-13
# Errors below this, of an output with unit variance, are the rounding of the normal equations.
_LEAST_ERROR = 2e-6
# Added to every signal, since a filter that decays into subnormal numbers is very slow.
_TRICKLE = 1e-100


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be fitted, and to what."""

    record: Record
    delays: tuple[int, ...]
    predicts: bool
    """Whether the filter is also fed the past outputs."""

    @cached_property
    def aligned(self) -> Record:
        """The record without its dead time."""
        return self.record.delayed(self.delays)

    @cached_property
    def feeds(self) -> Array:
        """Rows of the inputs, the outputs if it predicts, a constant, and a pulse at each start.

        The constant carries the operating point, and the pulses set the unknown states. From
        rest there is no unknown state, and the first input must be zero.
        """
        record = self.aligned
        starts = record.starts[1:] if record.from_rest else record.starts
        pulses = np.zeros((len(starts), len(record)))
        pulses[range(len(starts)), starts] = 1.0
        constant = np.full(len(record), 0.0 if record.from_rest else 1.0)
        outputs = record.y.T if self.predicts else record.y.T[:0]
        return np.vstack([record.u.T, outputs, constant, pulses]) + _TRICKLE

    @cached_property
    def judged(self) -> Array:
        """1 for each row whose error counts."""
        rows = self.aligned.known.astype(float)
        if self.predicts:
            rows[1:] *= self.aligned.known[:-1]
        rows[list(self.aligned.starts)] = 0.0
        return rows


@dataclass(frozen=True, eq=False)
class Fit:
    """x[k+1] = A x + B feeds and y = C x + offset, with A and C in the sections."""

    problem: Problem
    sections: tuple[Section, ...]
    B: Array
    offset: Array
    errors: Array
    """The root mean square of each output's error."""

    @property
    def cost(self) -> float:
        """The mean logarithm of the errors: the likelihood, with each output's noise unknown."""
        return float(np.log(self.errors).mean())

    @property
    def order(self) -> int:
        """The number of poles."""
        return len(self.B)


def project(problem: Problem, sections: tuple[Section, ...], errors: Array | None = None) -> Fit:
    """The best B and offset for these sections, for outputs with about these errors."""
    p, feeds = problem.record.y.shape[1], len(problem.feeds)
    gram, maps = _gram(problem, sections, None), _linear_maps(sections, feeds)
    inner, cross, total = gram[:-p, :-p], gram[:-p, -p:].T, gram.diagonal()[-p:]
    normal, right = maps.transpose(0, 2, 1) @ inner @ maps, np.einsum("obk,ob->ok", maps, cross)
    for _ in range(2 if errors is None else 1):
        weights = np.ones(p) if errors is None else errors**-2
        solution = _solve(np.tensordot(weights, normal, 1), weights @ right)
        squares = total - 2 * right @ solution + normal @ solution @ solution
        rounding = _RIDGE * np.einsum("okk,k->o", normal, solution**2)
        errors = np.sqrt((np.abs(squares) + rounding) / problem.judged.sum() + _LEAST_ERROR**2)
    assert errors is not None
    return Fit(problem, sections, solution[:-p].reshape(-1, feeds), solution[-p:], errors)


def refine(fit: Fit, steps: int = 30, enough: float = 2e-4) -> Fit:
    """Descend until a step lowers the errors by less than the fraction `enough`."""
    damping = 1e-3
    for _ in range(steps):
        curvature, slope, sizes = _reduced_equations(fit)
        for _ in range(7):
            step = _solve(curvature + np.diag(damping * sizes), slope)
            trial = project(fit.problem, _moved(fit.sections, step), fit.errors)
            if trial.cost < fit.cost:
                break
            damping = max(10 * damping, 1e-3)
        else:
            break
        gained, fit, damping = fit.cost - trial.cost, trial, damping / 10
        if gained < enough:
            break
    return fit


def _places(sections: tuple[Section, ...]) -> Iterator[tuple[Section, int, int]]:
    first = 0
    for section in sections:
        yield section, first, first + len(section.a)
        first += len(section.a)


def _gram(problem: Problem, sections: tuple[Section, ...], B: Array | None) -> Array:
    """The products of [filtered feeds; 1; with B, the states and the filtered states; y]."""
    feeds, y = problem.feeds, problem.aligned.y.T
    count, n = len(feeds), sum(len(s.a) for s in sections)
    linear = n * count + 1
    size = linear + len(y) + (0 if B is None else n + sum(len(s.a) ** 2 for s in sections))
    filters = [(SectionFilter(s, count), SectionFilter(s, len(s.a))) for s in sections]
    gram = np.zeros((size, size))
    for start in range(0, feeds.shape[1], _BLOCK):
        rows = slice(start, start + _BLOCK)
        width = len(problem.judged[rows])
        basis, free = np.empty((size, width)), linear + n
        for (section, first, end), (once, again) in zip(_places(sections), filters, strict=True):
            filtered, k = basis[first * count : end * count], end - first
            once(feeds[:, rows], filtered.reshape(k, count, width))
            if B is not None:
                states = basis[linear + first : linear + end]
                states[:] = np.hstack([*section.mixing @ B[first:end]]) @ filtered
                again(states + _TRICKLE, basis[free : free + k * k].reshape(k, k, width))
                free += k * k
        basis[linear - 1], basis[-len(y) :] = 1.0, y[:, rows]
        basis[:, problem.judged[rows] == 0] = 0.0
        gram += basis @ basis.T
    return gram


def _linear_maps(sections: tuple[Section, ...], feeds: int) -> Array:
    """For each output, its derivatives by B and the offset in terms of [filtered feeds; 1]."""
    p, n = len(sections[0].C), sum(len(s.a) for s in sections)
    by_state = np.zeros((p, n, n))
    for section, first, end in _places(sections):
        by_state[:, first:end, first:end] = (section.C @ section.mixing).transpose(1, 0, 2)
    maps = np.zeros((p, n * feeds + 1, n * feeds + p))
    for feed in range(feeds):
        maps[:, feed : n * feeds : feeds, feed : n * feeds : feeds] = by_state
    maps[:, -1, -p:] = np.eye(p)
    return maps


def _searched_maps(sections: tuple[Section, ...]) -> Array:
    """The same by each section's free coefficients and C, in [states; filtered states]."""
    p, n = len(sections[0].C), sum(len(s.a) for s in sections)
    size, free, columns = n + sum(len(s.a) ** 2 for s in sections), n, []
    for section, first, end in _places(sections):
        k = end - first
        for coefficient in range(section.integrators, k):
            # dy/da[i] = -C inv(z I - A) [0; 1] x[i]
            columns.append(np.zeros((p, size)))
            through = (section.C @ section.mixing)[:, :, -1].T
            columns[-1][:, free + coefficient : free + k * k : k] = -through
        for output, state in np.ndindex(p, k):
            columns.append(np.zeros((p, size)))
            columns[-1][output, first + state] = 1.0
        free += k * k
    return np.stack(columns, axis=2)


def _reduced_equations(fit: Fit) -> tuple[Array, Array, Array]:
    """Gauss and Newton's equations with the linear unknowns eliminated, and a scale for damping."""
    p, weights = len(fit.errors), fit.errors**-2
    gram = _gram(fit.problem, fit.sections, fit.B)
    linear, searched = _linear_maps(fit.sections, fit.B.shape[1]), _searched_maps(fit.sections)
    _, rows, k = linear.shape
    # The last column is the error itself.
    maps = np.zeros((p, len(gram), k + searched.shape[2] + 1))
    maps[:, :rows, :k], maps[:, rows:-p, k:-1] = linear, searched
    maps[:, :rows, -1], maps[:, -p:, -1] = -linear @ np.append(fit.B, fit.offset), np.eye(p)
    H = np.tensordot(weights, maps.transpose(0, 2, 1) @ gram @ maps, 1)
    reduced = H[k:, k:] - H[k:, :k] @ _solve(H[:k, :k], H[:k, k:])
    sizes = np.abs(reduced.diagonal()) + 1e-9 * H.diagonal()[k:]
    return reduced[:-1, :-1], reduced[:-1, -1], sizes[:-1]


def _moved(sections: tuple[Section, ...], step: Array) -> tuple[Section, ...]:
    moved = []
    for section in sections:
        free = len(section.a) - section.integrators
        da, dC, step = np.split(step, [free, free + section.C.size])
        a = section.a + np.append(np.zeros(section.integrators), da)
        moved.append(replace(section, a=a, C=section.C + dC.reshape(section.C.shape)).stable())
    return tuple(moved)


def _solve(H: Array, right: Array) -> Array:
    """Normal equations in which some unknowns may be redundant, or have no effect."""
    sizes = np.sqrt(np.abs(H.diagonal()))
    scale = np.divide(1.0, sizes, out=np.zeros(len(H)), where=sizes > 1e-40)
    unit = H * scale * scale[:, None] + _RIDGE * np.eye(len(H))
    return (np.linalg.solve(unit, (right.T * scale).T).T * scale).T
