from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")
from lti_control.nodes.loop.recorder import LoopRecorder  # noqa: E402

DT = 10_000_000


def record(samples):
    """Rows of time, output and input, from (stamp, label, the answer's stamp) of each sample."""
    blocks = []
    recorder = LoopRecorder(["time", "output.y", "input.u"], 0.01, blocks.append)
    publishers = {topic: SimpleNamespace() for topic in ("measurement", "control")}
    recorder.tap(publishers)
    for k, (stamp, label, answer) in enumerate(samples):
        publishers["measurement"].tap(stamp, label, [k])
        publishers["control"].tap(answer, "", [-k])
        recorder.flush()
    recorder.flush(keep=0)
    return np.vstack(blocks)


STREAMS = {
    "no stamps": [(0, "", 0)] * 600,
    "from 0": [(k * DT, "", k * DT) for k in range(600)],
    "the clock jumps back": [(k * DT, "", k * DT) for k in (*range(1, 401), *range(1, 201))],
    "answers lack the label": [(k * DT, "initial" * (k == 5), k * DT) for k in range(5, 605)],
    "answers lack the stamp": [(k * DT, "initial" * (k == 0), 0) for k in range(600)],
}


@pytest.mark.parametrize("stream", STREAMS)
def test_each_sample_has_its_row(stream):
    k = np.arange(600)
    assert record(STREAMS[stream]) == pytest.approx(np.column_stack([k * 0.01, k, -k]))


def test_a_run_that_overflows_fails_at_once_and_keeps_its_rows(write_config, processes, tmp_path):
    plant = {"initial_state": 1, "lockstep": True, "input_min": -1, "input_max": 1}
    model = {"dt": 0.01, "model.A": 200, "model.B": 1}
    config = write_config(model, plant=plant, controller={"poles": -5})
    run = processes.run(config, "--duration", 5, "--csv", tmp_path / "run.csv")
    assert run.wait() == 2
    assert "the loop diverges: it overflows at 1.15 s" in run.output
    assert "(116 rows)" in run.output
