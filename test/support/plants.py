"""Records of plants whose truth is known, simulated sample by sample with no code of ours."""

from pathlib import Path

import numpy as np
from scipy import signal

from lti_control import identify_model

RECORDINGS = Path(__file__).resolve().parents[3] / "shared" / "recordings"
DT, REST_INPUT, REST_OUTPUT = 0.05, 3.0, 10.0


def sampled(*system):
    """A, B and C at DT, of a continuous (numerator, denominator) or (A, B, C)."""
    A, B, C = signal.tf2ss(*system)[:3] if len(system) == 2 else map(np.atleast_2d, system)
    return signal.cont2discrete((A, B, C, np.zeros((len(C), B.shape[1]))), DT)[:3]


def recorded(
    plant, rows=600, delay=0, noise=0.01, gain=0.0, load=0.0, hold=8, seed=0, steps=None, pushes=0.0
):
    """Columns time, u0.., y0.. under random steps; with `gain`, under feedback from y too."""
    (A, B, C), random = plant, np.random.default_rng(seed)
    m, x = B.shape[1], np.zeros(len(A))
    u = np.repeat(random.choice([-1.0, 1.0], (rows // hold + 1, m)), hold, axis=0)[:rows]
    u = u if steps is None else np.array(steps, dtype=float).reshape(rows, m)
    y = noise * random.normal(size=(rows, len(C)))
    for k in range(rows):
        y[k] += C @ x
        u[k] -= gain * y[k, 0]
        acting = [u[k - d, i] if k >= d else 0.0 for i, d in enumerate(np.broadcast_to(delay, m))]
        x = A @ x + B @ (acting + load * random.normal(size=m) + np.broadcast_to(pushes, rows)[k])
    columns = {f"u{i}": column + REST_INPUT for i, column in enumerate(u.T)}
    columns |= {f"y{i}": column + REST_OUTPUT for i, column in enumerate(y.T)}
    return {"time": DT * np.arange(rows), **columns}


def identified(columns, **options):
    inputs, outputs = ([name for name in columns if name[0] == letter] for letter in "uy")
    return identify_model(columns, inputs, outputs, **options)


def response_error(model, plant, delay=0, frequencies=(0.3, 1.0, 3.0)):
    """The largest relative distance between the two frequency responses."""

    def response(A, B, C, delay, z):
        return C @ np.linalg.solve(z * np.eye(len(A)) - A, B) * z ** -np.array(delay)

    errors = []
    for z in np.exp(1j * DT * np.array(frequencies)):
        true, ours = response(*plant, delay, z), response(model.A, model.B, model.C, model.delay, z)
        errors.append(np.linalg.norm(ours - true) / np.linalg.norm(true))
    return max(errors)


def write_table(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, fmt="%.10g", delimiter=",", header=",".join(columns), comments="")
    return path


LAG = sampled([2], [1, 1])
SERVO = sampled([2], [0.3, 1, 0])
