"""An observer and a controller that are each sound, and together are not."""

import json
from itertools import permutations

import numpy as np
import pytest

from support.chains import KALMAN, LQR, SLOW_OBSERVER, SLOW_POLES, STIFF_CHAIN, as_model, held

pytest.importorskip("rclpy", reason="rclpy is not installed")
from sensor_msgs.msg import JointState  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from lti_control.nodes.runtime.topics import LATCHED, make_header, nanoseconds  # noqa: E402
from support.diagnostics import wait_for_status  # noqa: E402
from support.probe import vector  # noqa: E402

SECTIONS = {"observer": SLOW_OBSERVER, "controller": SLOW_POLES}


def stream(probe):
    """Measurements away from rest, and the controls that answer them."""
    measurements, controls = probe.publisher("measurement"), probe.listen("control")
    stamps = iter(range(10**9, 10**15, 10**7))
    probe.node.create_timer(0.01, lambda: measurements.publish(vector([0.01], next(stamps))))
    return controls


@pytest.mark.parametrize(("first", "second"), list(permutations(SECTIONS)))
def test_the_node_that_starts_later_is_refused(write_config, processes, probe, first, second):
    running = processes.node(first, write_config(STIFF_CHAIN, **{first: SECTIONS[first]}))
    controls, gains = stream(probe), probe.listen(f"state_estimate/{first}_gain", String, LATCHED)
    probe.wait(lambda: gains)
    late = processes.node(second, write_config(STIFF_CHAIN, **{second: SECTIONS[second]}))
    probe.wait(lambda: not late.running)
    assert late.wait() == 2
    assert f"with the {first} that is running, controller and observer together" in late.output
    assert "Traceback" not in late.output
    assert running.running
    assert not any(any(control.data) for control in controls)
    sound = {"observer": KALMAN, "controller": LQR}[second]
    processes.node(second, write_config(STIFF_CHAIN, **{second: sound}))
    probe.wait(lambda: controls and any(controls[-1].data))


def test_live_tuning_of_either_is_refused_and_the_loop_runs_on(write_config, processes, probe):
    path = write_config(STIFF_CHAIN, observer=KALMAN, controller=LQR | {"timeout": 5.0})
    nodes = {name: processes.node(name, path) for name in SECTIONS}
    controls = stream(probe)
    probe.wait(lambda: controls and any(controls[-1].data))
    changes = {
        "observer": (SLOW_OBSERVER, "observer_method", "kalman"),
        "controller": (SLOW_POLES, "method", "lqr"),
    }
    for one, other in permutations(changes):
        (poles, selector, old), (their_poles, their_selector, theirs) = changes[one], changes[other]
        assert probe.set(one, poles | {selector: "place"}).successful
        probe.wait(lambda other=other: "The loop is sensitive" in nodes[other].output)
        probe.spin(0.3)
        refused = probe.set(other, their_poles | {their_selector: "place"})
        assert "together are too sensitive" in refused.reason
        assert probe.get(other, their_selector) == theirs
        assert probe.set(one, {selector: old}).successful
        controls.clear()
        probe.wait(lambda: len(controls) > 20 and not controls[-1].header.frame_id)


class TwoRates:
    """A robot in lockstep whose second joint is reported only now and then."""

    def __init__(self, probe, A, B, every):
        self._probe, self._every, self._sample = probe, every, 0
        self._A, self._B = held(np.array(A, float), np.array(B, float))
        self._joints = probe.publisher("joint_states", JointState, readers=1)
        self.controls, self.x = probe.listen("control"), np.zeros(len(A))

    def report(self):
        self._sample += 1
        count = 1 if self._sample % self._every else 2
        header = make_header(self._sample * 10**7)
        self._joints.publish(
            JointState(header=header, name=["fast", "slow"][:count], position=self.x[:count])
        )

    def step(self):
        self.report()
        stamp = self._sample * 10**7
        self._probe.wait(lambda: any(nanoseconds(c.header.stamp) == stamp for c in self.controls))
        u = next(c.data for c in self.controls if nanoseconds(c.header.stamp) == stamp)
        self.controls.clear()
        self.x = self._A @ self.x + self._B @ u


SENSORS = {"sensors": [f"joint_states JointState position.{name}" for name in ("fast", "slow")]}


def connect(probe, robot):
    timer = probe.node.create_timer(0.01, robot.report)
    probe.wait(lambda: len([c for c in robot.controls if not c.header.frame_id]) > 30)
    probe.node.destroy_timer(timer)


def test_a_slow_reading_is_used_once_by_observer_and_integrators(write_config, processes, probe):
    A, B = [[0, 0], [1, 0]], [[1], [0]]
    controller = {"poles": "-9, -10, -11", "integral_action": True, "tracked_outputs": "y1"}
    loop = processes.run(
        write_config(
            as_model(np.array(A), np.array(B), np.eye(2)),
            observer=SENSORS | {"observer_poles": "-30, -40"},
            controller=controller | {"timeout": 20.0},
        ),
        ros=["-p", "use_sim_time:=true"],  # so that no reading is late on a busy machine
    )
    robot, measurements = TwoRates(probe, A, B, 20), probe.listen("measurement")
    connect(probe, robot)
    assert probe.set("controller", {"setpoint": 1}).successful
    positions = [robot.step() or robot.x[1] for _ in range(200)]
    assert max(positions) < 1.02
    assert positions[-1] == pytest.approx(1, abs=0.005)
    assert {m.header.frame_id for m in measurements} == {"", "held 1"}
    probe.wait(lambda: "y1 is read every 0.2 s; each reading is used once" in loop.output)


def test_a_rate_that_hides_a_mode_stops_the_estimates(write_config, processes, probe):
    A, B = np.array([[-1, 0, 0], [0, 0, 1], [0, -((10 * np.pi) ** 2), 0]]), np.ones((3, 1))
    observer = SENSORS | {"observer_poles": "-20, -21, -22"}
    path = write_config(as_model(A, B, np.eye(3)[:2]), observer=observer)
    processes.run(path, ros=["-p", "use_sim_time:=true"])
    probe.node.create_timer(0.01, TwoRates(probe, A, B, 10).report)
    wait_for_status(probe, "observer", "no estimate is passed on: y1 is read every 0.1 s")
    probe.spin(0.3)
    estimates = probe.listen("state_estimate")
    probe.spin(0.5)
    assert estimates == []


def test_a_controller_alone_says_that_it_takes_an_old_reading(write_config, processes, probe):
    A, B = np.array([[0, 0], [1, 0]]), np.array([[1], [0]])
    controller = SENSORS | {"poles": "-1, -2", "timeout": 20.0}
    path = write_config(as_model(A, B, np.eye(2)), controller=controller)
    processes.run(path, ros=["-p", "use_sim_time:=true"])
    probe.node.create_timer(0.01, TwoRates(probe, A, B, 10).report)
    wait_for_status(probe, "controller", "y1 is read every 0.1 s, and the law takes the old")


@pytest.mark.parametrize(
    ("node", "other", "takes", "gives"),
    [
        ("observer", "controller", "measurement", "state_estimate"),
        ("controller", "observer", "state_estimate", "control"),
    ],
)
def test_no_estimate_passes_before_the_observer_hears_the_controller(
    write_config, processes, probe, node, other, takes, gives
):
    sections = {"observer": {"observer_poles": "-5, -6"}, "controller": {"poles": "-1, -1"}}
    processes.node(node, write_config(**{node: sections[node]}))
    gains = probe.listen(f"state_estimate/{node}_gain", String, LATCHED)
    answers, samples = probe.listen(gives), probe.publisher(takes, readers=1)
    partner = probe.publisher(f"state_estimate/{other}_gain", String, LATCHED, readers=1)
    theirs = json.loads(probe.wait(lambda: gains)[0].data)
    state = [1.0] if node == "observer" else [1.0, 0.0]
    probe.node.create_timer(0.01, lambda: samples.publish(vector(state)))
    probe.spin(0.7)
    assert not any(answer.data[0] for answer in answers)

    ours = theirs | {"gain": [], "started": 1.0, "heard": theirs["started"]}
    partner.publish(String(data=json.dumps(ours)))
    probe.wait(lambda: answers and answers[-1].data[0])
    if node == "observer":
        probe.wait(lambda: json.loads(gains[-1].data)["heard"] == 1.0)
