"""`simulate` with a free robot in MuJoCo, and its animation."""

import numpy as np
import pytest
from PIL import Image

from lti_control.cli.main import main
from support.configs import read_csv

pytest.importorskip("mujoco", reason="mujoco is not installed")


def test_a_knock_trips_the_loop_and_the_film_shows_the_fall(tmp_path):
    csv, gif = tmp_path / "run.csv", tmp_path / "run.gif"
    knock = ["--set=push.force=30 0 0", "--set=push.time=0.1", "--duration=1.5"]
    assert main(["simulate", "balancer", *knock, f"--csv={csv}", f"--animation={gif}"]) == 0
    run = read_csv(csv)
    assert run["output.tilt"][0] == pytest.approx(0.15)
    assert np.isnan(run["state.tilt"]).all()
    fallen = np.argmax(abs(run["output.tilt"]) > np.pi / 4)
    assert run["input.drive"][fallen - 1] != 0
    assert not run["input.drive"][fallen:].any()

    def body_height(frame):
        film.seek(frame)
        red, _, blue = np.array(film.convert("RGB"), dtype=int).T
        return np.ptp(np.nonzero(blue - red > 60)[1])

    with Image.open(gif) as film:
        assert body_height(film.n_frames - 1) < 0.7 * body_height(0)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["cart_pole_mujoco", "--animation=a.gif"], "only if it has a free base"),
        (["balancer", "--animation=a.mp4"], "saved as .gif"),
        (["balancer", "--set=imu.topic=elsewhere"], "and not imu_sensor_broadcaster/imu"),
    ],
)
def test_what_it_cannot_do_is_refused(tmp_path, monkeypatch, capsys, arguments, reason):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *arguments]) == 2
    assert reason in capsys.readouterr().err
