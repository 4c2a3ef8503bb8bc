"""Configurations for tests, and the CSV files that runs write."""

import csv

import numpy as np
import yaml

from lti_control.loop.simulation import simulate
from lti_control.settings.config import Config
from lti_control.settings.loop.whole import read_loop

POINT_MASS = {"dt": 0.01, "model.A": "0 1; 0 0", "model.B": "0; 1", "model.C": "1 0"}
MEASURED_POINT_MASS = POINT_MASS | {"model.C": "1 0; 0 1"}


def write(folder, model, sections):
    path = folder / f"config_{len(list(folder.glob('config_*.yaml')))}.yaml"
    sections = {f"/**/{node}": values for node, values in sections.items()}
    sections["/**"] = POINT_MASS if model is None else model
    document = {name: {"ros__parameters": values} for name, values in sections.items() if values}
    path.write_text(yaml.safe_dump(document | {n: None for n, v in sections.items() if not v}))
    return path


def read_csv(path):
    """The columns by name."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    table = np.array([[float(cell) for cell in row] for row in rows])
    return dict(zip(header, table.T, strict=True))


def simulated(config, duration, *assignments):
    """The columns of an offline run by name."""
    loop = read_loop(Config(config, assignments))
    samples = round(duration / loop.plant.setup.system.dt) + 1
    table = np.vstack(list(simulate(*loop.step_objects(), samples)))
    return dict(zip(loop.columns(), table.T, strict=True))
