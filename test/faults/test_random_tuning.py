"""A thousand random parameter changes, valid and not, while a robot is driven."""

import math
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.signal import cont2discrete

pytest.importorskip("rclpy", reason="rclpy is not installed")

from lti_control_msgs.msg import Design
from rclpy.qos import DurabilityPolicy, QoSProfile

from lti_control.nodes.runtime.topics import STOP, nanoseconds
from lti_control.settings.catalog import parameters_of
from support.arms import urdf_path
from support.robots import ARM, CIRCLE, DT, six_axis_arm, slider, slider_model

LIMIT = 50.0
C = np.array([[1.0, 0.0]])
A, B, *_ = cont2discrete((np.array([[0, 1], [-1, -1]]), np.array([[0], [1]]), C, 0), DT)
EVERY_DESIGN = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)

NONSENSE = [
    *(math.nan, math.inf, -math.inf, 1e308, -1e308, 5e-324, 0, -1, 2**62, True),
    *("", " ", "abc", "-1,5", "1 2; 3", "[[", "-1+2j", "1/0", "{0}", "%s", "−∞", "9" * 400),
    *([math.nan, -1.0], [-1e300, -1e300], [0.0, 0.0], [-1.0] * 300, ["a", "b"], [True, False]),
    [b"\x01", b"\xff"],
]


def gain_change(rng):
    """A node and a change to its design. About one in four would be unstable."""

    def number(low, high):
        return rng.uniform(low, high)

    def poles(fastest):
        real = number(-fastest, fastest / 8)
        return rng.choice(
            [[real, number(-fastest, -1)], [round(real)] * 2, f"{real}±{number(0, fastest)}j"]
        )

    controller = {
        "method": rng.choice(["place", "lqr", "gain", "first_order", "second_order"]),
        "poles": poles(15),
        "settling_time": number(-0.5, 5),
        "q": [number(-10, 100), number(0, 10)],
        "r": 10 ** number(-3, 2),
        "gain": [number(-10, 60), number(-3, 20)],
        "output_gain": number(-5, 20),
        "error_gain": f"0 0; {number(-5, 30)} {number(-2, 10)}",
        "stiffness": number(-5, 30),
        "damping": number(-2, 10),
    }
    observer = {
        "observer_method": rng.choice(["place", "kalman", "gain"]),
        "observer_poles": poles(40),
        "observer_gain": [number(-0.3, 1.5), number(-1, 8)],
        "kalman_process_noise": 10 ** number(-4, 0),
        "kalman_sensor_noise": 10 ** number(-4, 0),
    }
    return rng.choice([("controller", controller)] * 2 + [("observer", observer)])


def other_change(rng):
    return "controller", {
        "method": "output_feedback",
        "integral_action": rng.random() < 0.5,
        "setpoint": rng.uniform(-2, 2),
        "input_min": rng.uniform(-LIMIT, 10),
        "input_max": rng.uniform(-10, LIMIT),
        "timeout": rng.uniform(0, 2),
        "reference.type": rng.choice(["constant", "step", "ramp", "sine", "waypoints"]),
        "reference.amplitude": rng.uniform(-1, 1),
        "reference.period": rng.uniform(-1, 5),
        "dt": 0.5,
        "model.B": "0; 2",
        "pols": "-1, -1",
    }


def set_at_random(probe, node, options, rng):
    """Set one or two of the options, three times in ten to nonsense. Say whether it was taken."""
    names = rng.sample(sorted(options), rng.choice([1, 1, 1, 2]))
    values = {name: rng.choice(NONSENSE) if rng.random() < 0.3 else options[name] for name in names}
    result = probe.set(node, values)
    assert result.successful or result.reason, values
    assert "internal error" not in result.reason, values
    return result.successful


def error_dynamics(node, design):
    """The sampled loop that a published gain gives, worked out without the package."""
    gain = np.reshape(design.gain, (design.gain_rows, -1))
    if node == "observer":
        return A - gain @ C @ A
    if design.method == "output_feedback":
        return A - B @ gain @ C
    if gain.size == 2:
        return A - B @ gain
    return np.block([[A, np.zeros((2, 1))], [DT * C, 1]]) - np.vstack([B, 0]) @ gain


def assert_verified(node, design):
    loop = error_dynamics(node, design)
    assert np.abs(np.linalg.eigvals(loop)).max() < 1, design.summary
    poles = np.exp(np.array(design.poles_real) * DT + 1j * DT * np.array(design.poles_imag))
    np.testing.assert_allclose(np.poly(loop), np.poly(poles), atol=1e-6, err_msg=design.summary)


def assert_only_published_gains_acted(designs, estimates, controls):
    """With no setpoint and no integrator, each control is -K x for a K that was announced."""
    gains = np.array([design.gain for design in designs])
    by_stamp = {nanoseconds(estimate.header.stamp): estimate.data for estimate in estimates}
    checked = 0
    for control in controls:
        x = by_stamp.get(nanoseconds(control.header.stamp))
        if x is not None and control.header.frame_id != STOP:
            assert np.abs(np.clip(-gains @ x, -LIMIT, LIMIT) - control.data[0]).min() < 1e-9
            checked += 1
    assert checked > 20


def test_no_crash_no_bad_command_and_no_unverified_gain(probe, processes, write_config):
    robot, rng = slider(probe, load=1.0), random.Random(5)
    good = {"method": "place", "poles": "-4, -4", "input_min": -LIMIT, "input_max": LIMIT}
    good_observer = {"observer_method": "place", "observer_poles": "-12, -13"}
    config = write_config(slider_model(), observer=good_observer, controller=good)
    nodes = {name: processes.node(name, config) for name in ("observer", "controller")}
    designs = {name: probe.listen(f"{name}/design", Design, EVERY_DESIGN) for name in nodes}
    estimates, controls = probe.listen("state_estimate"), probe.listen("control")
    probe.wait(lambda: all(designs.values()) and estimates and controls)
    robot.wait_until_driven()
    accepted = dict.fromkeys(nodes, 0)

    def change(choose):
        node, options = choose(rng)
        accepted[node] += set_at_random(probe, node, options, rng)

    for _ in range(500):
        change(gain_change)
    probe.wait(lambda: designs["controller"][-1].revision > accepted["controller"])
    assert_only_published_gains_acted(designs["controller"], estimates, controls)
    for _ in range(500):
        change(rng.choice([gain_change, other_change]))

    assert 250 < sum(accepted.values()) < 750
    for name, published in designs.items():
        probe.wait(lambda: published[-1].revision > accepted[name])  # noqa: B023
        assert [design.revision for design in published] == list(range(1, accepted[name] + 2))
        for design in published:
            assert_verified(name, design)

    good |= {
        "integral_action": True,
        "poles": "-4, -4, -4",
        "settling_time": 0.0,
        "q": 1.0,
        "r": 1.0,
    }
    good |= {"reference.type": "constant", "setpoint": 0.5, "timeout": 0.5}
    for name, values in (("observer", good_observer), ("controller", good)):
        result = probe.set(name, values)
        assert result.successful, result.reason
    robot.wait_until_at(0.5)
    robot.assert_commands_were_usable()
    assert all(node.running and "Traceback" not in node.output for node in nodes.values())


def test_an_arm_keeps_its_speed_limits_throughout(probe, processes, write_config):
    robot, rng = six_axis_arm(probe), random.Random(6)
    controller = processes.node("arm_controller", write_config(ARM, arm_controller=CIRCLE))
    designs = probe.listen("arm_controller/design", Design, EVERY_DESIGN)
    robot.wait_until_driven()
    parameters = parameters_of("arm_controller")
    live = [name for name, parameter in parameters.items() if parameter.live]
    live.remove("timeout")  # a short one would end the motion

    accepted = 0
    for _ in range(1000):
        options = {name: 10 ** rng.uniform(-3, 3) for name in live}
        options["posture"] = [rng.uniform(-3, 3) for _ in robot.joints]
        accepted += set_at_random(probe, "arm_controller", options, rng)

    assert 250 < accepted < 750
    probe.wait(lambda: designs[-1].revision > accepted)
    assert all(-math.inf < design.poles_real[0] < 0 for design in designs)
    robot.assert_commands_were_usable()
    joints = ElementTree.parse(urdf_path("six_axis")).findall("joint/limit")
    speeds = [float(limit.get("velocity")) for limit in joints]
    assert (np.abs([command for _, command in robot.received]) <= np.add(speeds, 1e-9)).all()
    assert controller.running
    assert "Traceback" not in controller.output
