"""The cell in `check` and `simulate`."""

import csv
import json

import numpy as np
import pytest
from PIL import Image

from lti_control.cli.main import main
from support.arms import OURS

CELL = (OURS / "cell.urdf").read_text()


def command(name, config, *assignments, options=()):
    return main([name, config, *(f"--set={text}" for text in assignments), *map(str, options)])


def simulated(tmp_path, config, *assignments, options=()):
    options = ["--csv", tmp_path / "run.csv", *options]
    assert command("simulate", config, "dt=0.02", *assignments, options=options) == 0
    with (tmp_path / "run.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_example_goes_round_its_post_and_the_csv_names_the_pair(tmp_path):
    (tmp_path / "cell.urdf").write_text(CELL.replace('"post"', '"=post, &quot;a&quot;"'))
    rows = simulated(tmp_path, "arm_cell", f"urdf={tmp_path / 'cell.urdf'}")
    x, y, z = np.array([[float(row[f"tool.{axis}"]) for axis in "xyz"] for row in rows]).T
    assert (x[-1], y[-1], z[-1]) == pytest.approx((0.42, 0.36, 0.1), abs=1e-4)
    assert np.hypot(x - 0.46, y)[z < 0.26].min() > 0.05 + 0.02 + 0.019  # post, hand and margin
    nearest = min(rows, key=lambda row: float(row["clearance.distance"]))
    assert float(nearest["clearance.distance"]) == pytest.approx(0.022, abs=0.003)
    assert nearest["clearance.second"] == '\'=post, "a"'


def test_a_config_that_names_no_cell_keeps_its_columns(tmp_path):
    chosen = [f"urdf={OURS / 'cell.urdf'}", "path.type=none"]
    plain = list(simulated(tmp_path, "arm_circle", *chosen)[0])
    assert plain[-1] == "velocity.joint_6"
    assert list(simulated(tmp_path, "arm_circle", *chosen, "floor=0")[0])[:-3] == plain


def test_the_animation_shows_the_post(tmp_path):
    options = ["--duration", 0.15, "--animation", tmp_path / "run.gif"]
    simulated(tmp_path, "arm_cell", options=options)
    red, green, blue = np.array(Image.open(tmp_path / "run.gif").convert("RGB"), dtype=int).T
    assert ((red < 180) & (red > green + 15) & (green > blue + 15)).sum() > 200  # wood


def test_check_says_what_is_covered_and_a_missing_mesh_stops_only_who_asks(tmp_path, capsys):
    missing = CELL.replace('<box size="0.04 0.09 0.07"/>', '<mesh filename="gone.stl"/>')
    (tmp_path / "cell.urdf").write_text(missing)
    chosen = [f"urdf={tmp_path / 'cell.urdf'}", "path.type=none", "workspace_min=-inf 0 0"]
    assert command("check", "arm_cell", *chosen, "collisions=auto", options=["--json"]) == 0
    report = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert report["cell"]["not_loaded"] == {"hand": "the mesh gone.stl is not found"}
    assert ["wrist", "post"] in report["cell"]["checked"]
    assert "not checked on the shapes of hand" in report["warnings"][0]
    assert "tool0 and workspace_min y start too near" in report["warnings"][1]
    assert command("check", "arm_cell", *chosen, "collisions=false") == 0
    assert "avoids neither itself nor obstacles" in capsys.readouterr().out
    assert command("check", "arm_cell", *chosen) == 2
    assert "link 'hand' is not covered: the mesh gone.stl" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("collisions=maybe", "collisions: expected auto, true or false"),
        ("collisions=true", "collisions: is true, but the URDF has no <collision> shapes"),
        ("collision_margin=-1", "collision_margin: expected a number from 0"),
        ("workspace_min=1 2", "workspace_min: expected 3"),
        ("workspace_max=1 1 -inf", "workspace_max: leaves the tool no room in z"),
        ("srdf=gone.srdf", "srdf: cannot read the SRDF gone.srdf"),
        ("srdf=urdf/six_axis.urdf", "is a URDF, not an SRDF"),
    ],
)
def test_a_bad_cell_is_refused_by_name(assignment, message, capsys):
    assert command("check", "arm_circle", assignment) == 2
    assert message in capsys.readouterr().err
