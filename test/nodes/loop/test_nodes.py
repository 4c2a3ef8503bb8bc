import math
import signal

import numpy as np
import pytest

from lti_control.settings.config import shipped_examples
from support.configs import MEASURED_POINT_MASS, POINT_MASS

pytest.importorskip("rclpy", reason="rclpy is not installed")
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from lti_control_msgs.msg import MovingReference  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from std_srvs.srv import SetBool, Trigger  # noqa: E402

from lti_control.nodes.runtime.topics import (
    make_header,
    nanoseconds,  # noqa: E402
)
from support.diagnostics import values_of  # noqa: E402
from support.point_mass import PointMass, sampled  # noqa: E402
from support.probe import vector  # noqa: E402

DT = 10_000_000
CONTROLLER = {"poles": "-4, -4"}


def figures(diagnostics, name):
    ours = [s for array in diagnostics for s in array.status if s.name == name]
    return values_of(ours[-1]) if ours else {}


def test_the_plant_holds_until_connected_and_again_after_a_reset(write_config, processes, probe):
    model = {"dt": 0.01, "model.A": 3, "model.B": 1}
    config = write_config(model, plant={"initial_state": 1}, controller={"poles": -5})
    processes.node("plant", config)
    states = probe.listen("state")
    probe.wait(lambda: len(states) > 20)
    assert {state.data[0] for state in states} == {1}
    processes.node("controller", config)
    probe.wait(lambda: abs(states[-1].data[0]) < 0.01)
    states.clear()
    assert probe.call("plant/reset", Trigger).success
    probe.wait(lambda: any(state.data[0] == 1 for state in states))
    probe.wait(lambda: abs(states[-1].data[0]) < 0.01)
    probe.publisher("disturbance", readers=1).publish(vector([5]))
    probe.wait(lambda: states[-1].data[0] > 0.9)


def test_the_plant_follows_simulated_time(write_config, processes, probe):
    model = {"dt": 0.5, "model.A": -1, "use_sim_time": True}
    processes.run(write_config(model, plant={"initial_state": 1}))
    states, clock = probe.listen("state"), probe.publisher("/clock", Clock, readers=1)

    def at(seconds):
        clock.publish(Clock(clock=make_header(seconds * 10**9).stamp))
        return states and nanoseconds(states[-1].header.stamp) == seconds * 10**9

    probe.wait(lambda: states)
    probe.wait(lambda: at(100))
    probe.wait(lambda: at(102))
    assert states[-1].data[0] == pytest.approx(math.exp(-2))
    probe.wait(lambda: at(1))
    assert states[-1].data[0] == 1


def test_bad_messages_are_counted_and_reach_nothing(write_config, processes, probe, namespace):
    loop = processes.run(write_config(observer={"observer_poles": "-9, -9"}, controller=CONTROLLER))
    diagnostics, estimates = (
        probe.listen("/diagnostics", DiagnosticArray),
        probe.listen("state_estimate"),
    )
    plant = PointMass(probe)
    plant.connect()
    bad = [probe.publisher(topic, readers=1) for topic in ("measurement", "reference")]

    def counted():
        for publisher in bad:
            for data in ([math.nan], [math.inf], [], [1, 2], [1e308]):
                publisher.publish(vector(data, plant.stamp))
        plant.step(2)
        counts = [figures(diagnostics, f"{namespace}/{n}") for n in ("observer", "controller")]
        return all(int(count.get("dropped", 0)) >= 50 for count in counts)

    probe.wait(counted)
    plant.step(400)
    assert plant.x == pytest.approx([0, 0], abs=1e-3)
    assert np.abs([estimate.data for estimate in estimates]).max() < 100
    assert 1 <= loop.output.count("dropped a message on measurement") <= 5


def test_the_observer_pairs_by_stamp_and_predicts_across_gaps(write_config, processes, probe):
    observer = {"observer_poles": "-5, -6", "initial_estimate": [1, 0]}
    processes.run(write_config(observer=observer))
    estimates = probe.listen("state_estimate")
    measurements, controls = (probe.publisher(t, readers=1) for t in ("measurement", "control"))
    probe.wait(lambda: measurements.publish(vector([1], DT)) or estimates)
    (Ad, Bd), x = sampled(0.01), np.array([1.0, 0])
    for k in range(1, 40):
        u = [10 * math.sin(k)]
        x = Ad @ x + Bd @ u
        control, measurement = vector(u, k * DT), vector(x[:1], (k + 1) * DT)
        if k % 10 == 3:  # the measurement overtakes the control that led to it
            measurements.publish(measurement)
            probe.spin(0.02)
            controls.publish(control)
        else:
            controls.publish(control)
            if k % 10 in (6, 7, 8):
                continue
            probe.spin(0.02)
            measurements.publish(measurement)
        probe.wait(lambda sent=measurement: estimates[-1].header == sent.header)
        assert estimates[-1].data == pytest.approx(x, abs=1e-12)


@pytest.fixture
def driven(write_config, processes, probe):
    """A foreign plant under a controller that takes its measurement."""
    controller = CONTROLLER | {"safe_input": 0.25, "setpoint": 3}
    process = processes.node("controller", write_config(MEASURED_POINT_MASS, controller=controller))
    plant = PointMass(probe, full_state=True)
    plant.connect()
    plant.process = process
    return plant


def test_the_reference_topics_are_followed(probe, driven):
    references = probe.listen("active_reference")
    publisher = probe.publisher("reference", readers=1)
    probe.wait(
        lambda: (
            publisher.publish(vector([-1]))
            or driven.step()
            and references
            and references[-1].data[0] == -1
        )
    )
    driven.step(400)
    assert driven.x == pytest.approx([-1, 0], abs=1e-4)
    moving = probe.publisher("moving_reference", MovingReference, readers=1)
    for k in range(0, 400, 5):
        moving.publish(MovingReference(value=[k * 0.01], velocity=[1.0]))
        driven.step(5)
    assert driven.x == pytest.approx([4, 1], abs=0.03)
    driven.step(400)
    assert driven.x == pytest.approx([3.95 + 0.25, 0], abs=1e-3)


def test_enabling_again_stays_where_the_plant_is_until_a_new_target(probe, driven):
    driven.step(300)
    assert probe.call("controller/enable", SetBool, data=False).success
    assert driven.step(10) == 0.25
    driven.x = np.array([-2.0, 0.0])
    probe.call("controller/enable", SetBool, data=True)
    driven.step(100)
    assert driven.x == pytest.approx([-2, 0], abs=1e-9)
    assert probe.set("controller", {"setpoint": 3}).successful
    driven.step(400)
    assert driven.x == pytest.approx([3, 0], abs=1e-3)


def test_a_frozen_stamp_is_not_fresh(probe, driven):
    frozen, measurements = vector(driven.x, driven.stamp), probe.publisher("measurement", readers=1)
    probe.wait(lambda: measurements.publish(frozen) or driven.controls[-1].header == frozen.header)
    probe.wait(lambda: measurements.publish(frozen) or driven.controls[-1].data[0] == 0.25)
    driven.controls.clear()
    probe.wait(lambda: measurements.publish(frozen) or len(driven.controls) > 3)
    assert {control.data[0] for control in driven.controls} == {0.25}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_shutdown_is_clean_and_sends_the_safe_input(probe, driven, number):
    assert probe.set("controller", {"timeout": 60.0}).successful
    assert driven.step() != 0.25
    driven.process.signal(number)
    assert driven.process.wait() == 0
    probe.wait(lambda: driven.controls[-1].data[0] == 0.25)
    assert "Traceback" not in driven.process.output


def test_a_misspelt_name_in_a_plain_parameter_file_stops_the_node(write_config, processes):
    node = processes.node("controller", write_config(POINT_MASS, controller={"pols": "-1, -1"}))
    assert node.wait() == 2
    assert node.output.count("\n") == 1
    assert "pols: is not a parameter of controller; did you mean 'poles'?" in node.output


def test_a_section_that_ros_would_skip_in_a_namespace_stops_the_node(processes):
    node = processes.node("plant", shipped_examples()["point_mass"])
    assert node.wait() == 2
    assert "call it '/**/plant'" in node.output
