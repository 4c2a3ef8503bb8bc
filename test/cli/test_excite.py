"""`lti-control excite` against robots that are not our nodes, and on to a running loop."""

import signal

import numpy as np
import pytest
from scipy.linalg import expm

from lti_control import identify_model
from lti_control.cli.main import main
from support.configs import read_csv

robots = pytest.importorskip("support.robots", reason="ROS is not installed")

# The test's robot runs on the test's own thread, which a busy machine holds up.
WIRING = {
    "dt": robots.DT,
    "sensors": ["joint_states JointState position.slider"],
    "command_topic": "joint_commands",
    "input_min": -3.0,
    "input_max": 3.0,
    "timeout": 1.5,
    "guard_timeout": 1.5,
}


class PatientRobot:
    """p'' = -4 p - p' + u + 0.5. Its clock ticks at each command, so load cannot make one late."""

    def __init__(self, probe):
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64MultiArray

        self.path, self.command, self._state = [], 0.0, np.array([0.125, 0.0])
        rates = np.array([[0, 1, 0], [-4, -1, 1], [0, 0, 0]])
        self._step, self._message = expm(robots.DT * rates)[:2], JointState(name=["slider"])
        self._sensor = probe.node.create_publisher(JointState, "joint_states", 10)
        probe.node.create_subscription(Float64MultiArray, "joint_commands", self._obey, 100)
        self._unasked = probe.node.create_timer(1.0, self._tick)

    def _obey(self, message):
        (self.command,) = message.data
        self._unasked.reset()
        self._tick()

    def _tick(self):
        self._state = self._step @ [*self._state, self.command + 0.5]
        self.path.append(self._state[0])
        stamp = self._message.header.stamp
        stamp.sec, stamp.nanosec = divmod(len(self.path) * round(robots.DT * 1e9), 10**9)
        self._message.position = [self._state[0]]
        self._sensor.publish(self._message)


@pytest.fixture
def excite(processes, tmp_path):
    def start(config, *arguments):
        return processes.command("excite", config, "--csv", tmp_path / "record.csv", *arguments)

    return start


def finished(probe, process):
    probe.wait(lambda: not process.running, seconds=90)
    probe.spin(0.2)
    return process.wait()


def test_excite_identify_and_run_take_an_unknown_robot_to_its_setpoint(
    probe, processes, excite, write_config, tmp_path
):
    robot, loop = PatientRobot(probe), tmp_path / "loop.yaml"
    patient = WIRING | {"timeout": 5.0, "guard_timeout": 5.0}
    experiment = excite(
        write_config(patient), "--amplitude", "2", "--duration", "10", "--hold", "1"
    )
    assert finished(probe, experiment) == 0
    assert robot.command == 0
    names = ["--inputs", "u0", "--outputs", "y0"]
    assert main(["identify", str(tmp_path / "record.csv"), *names, "-o", str(loop)]) == 0
    processes.run(loop, "--set", "setpoint=0.6")
    probe.wait(lambda: np.abs(np.array(robot.path[-200:]) - 0.6).max() < 0.005, seconds=90)


@pytest.mark.parametrize(
    ("ending", "status", "words"),
    [
        (signal.SIGINT, 0, "wrote"),
        (signal.SIGTERM, 0, "wrote"),
        (signal.SIGKILL, -signal.SIGKILL, ""),
        ("silence", 2, "nothing fresh on joint_states"),
        ("range", 2, "tripped: y0"),
    ],
)
def test_every_ending_stops_the_robot_and_keeps_the_rows(
    ending, status, words, probe, excite, write_config, tmp_path
):
    robot = robots.slider(probe)
    process = excite(write_config(WIRING | {"output_max": 50.0}), "--amplitude", "5")
    robot.wait_until_driven(samples=50)

    def end():
        if ending == "silence":
            robot.fall_silent()
        elif ending == "range":
            robot.state[0] = 60.0
        else:
            process.signal(ending)

    robot.time_to_stop(end)
    robot.report, robot.state[0] = (lambda state: state), 0.0
    assert finished(probe, process) in (status, 128 - status)
    assert words in process.output
    assert not robot.command.any()
    assert {command[0] for _, command in robot.received} == {-3, 0, 3}
    assert len(read_csv(tmp_path / "record.csv")["input.u0"]) > 25


def test_the_signal_joins_the_loop_of_an_unstable_simulator(excite, write_config, tmp_path):
    model = {"dt": 0.01, "model.A": "0 1; 9 0", "model.B": "0; 1", "model.C": "1 0"}
    config = write_config(
        model | {"input_max": 1.2, "timeout": 5.0, "guard_timeout": 5.0},
        plant={"lockstep": True, "true_model.A": "0 1; 10.24 0"},
        observer={"observer_poles": "-20, -22"},
        controller={"poles": "-5, -6"},
    )
    assert excite(config, "--amplitude", "1", "--duration", "8").wait() == 0
    record = read_csv(tmp_path / "record.csv")
    assert (len(record["time"]), record["input.u0"].max()) == (801, 1.2)
    found = identify_model(tmp_path / "record.csv", "u0", "y0", config=tmp_path / "loop.yaml")
    assert np.sort(found.poles) == pytest.approx([-3.2, 3.2], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({"dt": ""}, ["1"], "dt: is missing"),
        ({"model.inputs": ["force"]}, ["1", "2"], "one for each input (force)"),
        ({}, ["0"], "nothing to send"),
    ],
)
def test_refusals_come_before_anything_moves(
    changes, arguments, words, write_config, tmp_path, capsys
):
    config, record = write_config(WIRING | changes), tmp_path / "record.csv"
    assert main(["excite", str(config), "--csv", str(record), "--amplitude", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [config]
