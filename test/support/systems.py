"""Linear systems for tests: published cases, familiar models and seeded random ones."""

import json
from pathlib import Path

import numpy as np
import pytest

from lti_control.design.model import Model, default_states

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"


def published(file, keep=lambda case: True):
    """Return a file's cases as pytest parameters, or one skip where the file is absent."""
    path = CASES / f"{file}.json"
    if not path.exists():
        reason = f"the published cases are not at ../shared/cases/{path.name}"
        return [pytest.param(None, marks=pytest.mark.skip(reason=reason))]
    cases = json.loads(path.read_text())["cases"]
    return [pytest.param(case, id=case["name"]) for case in cases if keep(case)]


def model_of(A, B, C=None, discrete=False, states=None):
    A, B = np.array(A, dtype=float), np.array(B, dtype=float)
    C = np.eye(len(A)) if C is None else np.array(C, dtype=float)
    inputs = tuple(f"u{index}" for index in range(B.shape[1]))
    outputs = tuple(f"y{index}" for index in range(len(C)))
    D = np.zeros((len(C), B.shape[1]))
    return Model(A, B, C, D, discrete, states or default_states(len(A)), inputs, outputs)


POINT_MASS = model_of([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], states=("position", "velocity"))
STIFF_MOTOR = model_of([[0, 1, 0], [0, -1, 8e3], [0, -1e4, -1.5e6]], [[0], [0], [4e5]], [[1, 0, 0]])


def random_model(rng, states, inputs=1, outputs=1):
    shapes = (states, states), (states, inputs), (outputs, states)
    return model_of(*(rng.normal(size=shape) for shape in shapes))


def random_poles(rng, count, most_repeats=1):
    """Return stable poles, real and complex."""
    poles = []
    while (left := count - len(poles)) > 0:
        repeats = int(rng.integers(1, most_repeats + 1))
        pole = complex(-rng.uniform(0.5, 4), rng.uniform(0.3, 3))
        if left > 1 and rng.random() < 0.4:
            poles += [pole, pole.conjugate()] * min(repeats, left // 2)
        else:
            poles += [pole.real] * min(repeats, left)
    return np.array(poles, dtype=complex)


def in_units(A, B, units):
    """Return the pair for the states units * x."""
    return A * units[:, None] / units, B * units[:, None]


def assert_poles(A, poles, tolerance=1e-6):
    """Compare characteristic polynomials, which repeated poles do not make sensitive."""
    size = max(np.abs(poles).max(), 1e-300) if np.any(poles) else 1.0
    wanted = np.poly(np.asarray(poles) / size)
    np.testing.assert_allclose(np.poly(A / size), wanted, atol=tolerance * np.abs(wanted).max())
