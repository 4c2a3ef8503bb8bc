"""Live changes, on a loop whose plant is not our node."""

import signal
import sys
import time
from itertools import permutations

import numpy as np
import pytest

from lti_control.settings.catalog import parameters_of
from support.configs import MEASURED_POINT_MASS, POINT_MASS

pytest.importorskip("rclpy", reason="rclpy is not installed")
from lti_control_msgs.msg import Design  # noqa: E402
from rcl_interfaces.msg import Parameter as Named  # noqa: E402
from rcl_interfaces.srv import GetParameters, SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from std_srvs.srv import SetBool  # noqa: E402

from lti_control.nodes.runtime.topics import (
    LATCHED,
    nanoseconds,  # noqa: E402
)
from support.point_mass import PointMass, gains  # noqa: E402
from support.probe import vector  # noqa: E402


@pytest.fixture
def loop(write_config, processes):
    config = write_config(observer={"observer_poles": "-5, -6"}, controller={"poles": "-1, -1"})
    return processes.run(config)


@pytest.fixture
def tuned(probe, loop):
    """Sets parameters, and returns the design that the node then announces."""
    designs = {n: probe.listen(f"{n}/design", Design, LATCHED) for n in ("controller", "observer")}
    probe.wait(lambda: all(designs.values()))

    def tuned(node="controller", **values):
        revision = designs[node][-1].revision
        result = probe.set(node, values)
        assert result.successful, result.reason
        probe.wait(lambda: designs[node][-1].revision > revision)
        return designs[node][-1]

    return tuned


def test_a_foreign_plant_is_regulated_while_being_retuned(probe, tuned):
    plant = PointMass(probe)
    estimates = probe.listen("state_estimate")
    plant.connect()
    for written, poles in [
        ([-2, -3], [-2, -3]),
        ("[-3, -4.5]", [-3, -4.5]),
        ("-4±1j", [-4 + 1j, -4 - 1j]),
    ]:
        K, L = gains(0.01, poles, 4 * np.array(poles))
        assert tuned(poles=written).gain == pytest.approx(K.ravel())
        design = tuned("observer", observer_poles=[str(4 * pole) for pole in poles])
        assert design.gain == pytest.approx(L.ravel())
        u = plant.step(20)
        probe.wait(
            lambda: (
                estimates[-1].header == plant.controls[-1].header
                or plant.controls[-1].header.frame_id
            )
        )
        assert u == pytest.approx(-(K @ estimates[-1].data).item())
    tuned(setpoint=2)
    plant.step(400)
    assert plant.x == pytest.approx([2, 0], abs=1e-4)


def test_refusals_give_the_reason_and_change_nothing(probe, tuned):
    before = tuned(poles="-2, -3")
    for values, reason in [
        ({"poles": [1, -2]}, "would be unstable"),
        ({"poles": [-1.0]}, "expected 2 poles"),
        ({"poles": "-1+1j, -2"}, "conjugate"),
        ({"poles": "fast"}, "cannot read 'fast'"),
        ({"poles": [float("nan"), -1.0]}, "nan"),
        ({"poles": ""}, "is missing"),
        ({"poles": None}, "cannot be deleted"),
        ({"pole": -1}, "did you mean 'poles'"),
        ({"method": "output_feedback"}, "output_gain: is missing"),
        ({"gain": [-1, -1]}, "would be unstable"),
        ({"r": 0}, "r: R must be positive definite"),
        ({"dt": 0.02}, "fixed at start"),
        ({"use_sim_time": True}, "fixed at start"),
        ({"poles": [-7, -8], "setpoint": [1, 2]}, "setpoint: expected 1 value"),
    ]:
        result = probe.set("controller", values)
        assert not result.successful
        assert reason.lower() in result.reason.lower()
    assert probe.get("controller", "poles") == "-2, -3"
    after = tuned(timeout=1.0)
    assert (after.gain, after.revision) == (before.gain, before.revision + 1)
    assert probe.set("controller", {"dt": "1e-2", "model.A": [0, 1, 0, 0]}).successful


def test_a_value_for_another_method_is_stored_until_that_is_chosen(probe, loop, tuned):
    design = tuned(gain=[3, 4])
    assert design.method == "place"
    assert "gain: checked and stored, but not in use" in design.summary
    probe.wait(lambda: "not in use" in loop.output)
    assert list(tuned(method="gain").gain) == [3, 4]
    assert "stored" not in tuned(poles="").summary


def test_settling_time_and_poles_replace_each_other(probe, tuned):
    assert probe.get("controller", "settling_time") == 0.0
    quick, slow = tuned(settling_time=1.0), tuned(settling_time=2.0)
    assert quick.poles_real == pytest.approx(2 * np.array(slow.poles_real))
    assert probe.get("controller", "poles") == ""
    assert tuned(poles=[-2, -3]).poles_real == pytest.approx([-2, -3])
    assert probe.get("controller", "settling_time") == 0.0


def test_integral_action_can_be_switched_alone(probe, tuned):
    tuned(poles=[-2, -3], q=[1, 2])
    assert tuned(integral_action=True).poles_real == pytest.approx([-2, -2, -3])
    assert len(tuned(method="lqr").gain) == 3
    assert len(tuned(integral_action=False).gain) == 2
    assert tuned(method="place").poles_real == pytest.approx([-2, -3])
    tuned(integral_action=1.0, poles="-3, -1±1j")
    assert tuned(integral_action=0.0).poles_real == pytest.approx([-1, -1])


def test_tune_sets_values_together_and_prints_the_design(processes, loop):
    tune = processes.command("tune", "controller", "method=gain", "gain=[2 3]")
    assert tune.wait() == 0
    assert "gain: gain [2, 3], poles -0.9" in tune.output
    refused = processes.command("tune", "controller", "method=place", "poles=1, 2")
    assert refused.wait() == 2
    assert "would be unstable" in refused.output
    missing = processes.command("tune", "controler", "poles=-1, -2")
    assert missing.wait() == 2
    assert "/controller'?" in missing.output


def test_the_loop_is_answered_while_a_large_design_is_made(write_config, processes, probe):
    n, rng = 150, np.random.default_rng(0)
    A, B = rng.normal(size=(n, n)) / np.sqrt(n) - 2 * np.eye(n), rng.normal(size=(n, 10))
    model = {"dt": 0.01, "model.A": A.tolist(), "model.B": B.tolist()}
    processes.run(write_config(model, controller={"q": 1}))
    controls, estimates = probe.listen("control"), probe.publisher("state_estimate", readers=1)
    probe.node.create_timer(0.01, lambda: estimates.publish(vector(np.ones(n), time.time_ns())))
    probe.wait(lambda: controls and not controls[-1].header.frame_id)
    assert probe.set("controller", {"timeout": 5.0}).successful
    old, asked = controls[-1].data, time.time_ns()
    assert probe.set("controller", {"q": 100.0}).successful
    probe.wait(lambda: controls[-1].data != old)
    meanwhile = [c for c in controls if nanoseconds(c.header.stamp) > asked and c.data == old]
    assert len(meanwhile) > 5


DESIGNS = [
    {"method": "output_feedback", "output_gain": [2.0, 3.0], "setpoint": [1.0, 0.0]},
    {"method": "gain", "gain": [11.0, 6.0, 6.0], "integral_action": True, "setpoint": 2.0},
    {"method": "gain", "gain": [3.0, 4.0], "integral_action": False},
    {"method": "second_order", "stiffness": 4.0, "damping": 5.0},
    {"method": "place", "settling_time": 2.0},
    {"method": "place", "poles": "-2±1j"},
]


def test_any_dump_loads_over_any_other_design(write_config, processes, probe):
    processes.run(write_config(MEASURED_POINT_MASS, controller={"poles": "-1, -1"}))
    designs, dumps = probe.listen("controller/design", Design, LATCHED), []
    names = sorted(parameters_of("controller"))

    def announced(change, *arguments):
        revision = probe.wait(lambda: designs)[-1].revision
        result = change(*arguments)
        probe.wait(lambda: designs[-1].revision > revision)
        return result, (designs[-1].method, list(designs[-1].gain))

    def load(parameters):
        results = probe.call("controller/set_parameters", SetParameters, parameters=parameters)
        return [p.name for p, r in zip(parameters, results.results, strict=True) if r.reason]

    for values in DESIGNS:
        result, design = announced(probe.set, "controller", values)
        assert result.successful, result.reason
        dump = probe.call("controller/get_parameters", GetParameters, names=names).values
        dumps.append((design, [Named(name=n, value=v) for n, v in zip(names, dump, strict=True)]))
    stranger = Parameter("observer_poles", value="-5, -6").to_parameter_msg()
    for pair in permutations(dumps, 2):
        for design, dump in pair:
            assert announced(load, [stranger, *dump]) == (["observer_poles"], design)


def test_a_law_that_nothing_would_feed_is_refused(write_config, processes, probe):
    model = POINT_MASS | {"model.A": "0 1; 0 -1"}
    processes.run(write_config(model, controller={"output_gain": 1}))
    result = probe.set("controller", {"method": "place", "poles": [-1, -2]})
    assert not result.successful
    assert "start an observer" in result.reason
    probe.publisher("state_estimate", readers=1)
    probe.wait(lambda: probe.set("controller", {"method": "place", "poles": [-1, -2]}).successful)


def test_a_ramp_goes_on_when_the_law_changes_its_source(write_config, processes, probe):
    controller = {"output_gain": 1, "reference.type": "ramp", "timeout": 5.0}
    model = POINT_MASS | {"model.A": "0 1; 0 -1"}
    observer = {"observer_poles": "-5, -6"}
    processes.run(write_config(model, plant={}, observer=observer, controller=controller))
    references = probe.listen("active_reference")
    for values in ({"method": "place", "poles": [-1, -2]}, {"method": "output_feedback"}, None):
        references.clear()
        probe.wait(lambda: len(references) > 30)
        assert not values or probe.set("controller", values).successful
        count = len(references)
        probe.wait(lambda count=count: len(references) > count + 10)
        assert np.diff([r.data[0] for r in references[20:]]).min() >= 0


def test_retuning_while_disabled_does_not_pull_to_the_old_place(write_config, processes, probe):
    processes.run(write_config(MEASURED_POINT_MASS, controller={"poles": "-4, -4", "setpoint": 1}))
    plant = PointMass(probe, full_state=True)
    plant.connect()
    probe.call("controller/enable", SetBool, data=False)
    assert probe.set("controller", {"integral_action": True}).successful
    plant.x = np.array([-2.0, 0.0])
    plant.step()
    probe.call("controller/enable", SetBool, data=True)
    assert plant.step() == pytest.approx(0, abs=1e-9)


def test_another_law_while_disabled_does_not_revive_the_setpoint(write_config, processes, probe):
    processes.run(write_config(MEASURED_POINT_MASS, controller={"poles": "-4, -4"}))
    plant = PointMass(probe, full_state=True)
    plant.connect()
    probe.call("controller/enable", SetBool, data=False)
    assert probe.set("controller", {"method": "output_feedback", "output_gain": [1, 2]}).successful
    probe.call("controller/enable", SetBool, data=True)
    assert plant.step() == 0


def test_an_rclpy_without_the_events_executor_runs_and_retunes(processes, probe):
    without = (
        "import sys; sys.modules['rclpy.experimental'] = None;"
        "from lti_control.cli.main import main; sys.exit(main())"
    )
    loop = processes.start(
        sys.executable, "-c", without, "run", "point_mass", *processes.ros_arguments
    )
    states = probe.listen("state")
    assert probe.set("controller", {"poles": [-4, -5], "setpoint": 2}).successful
    probe.wait(lambda: states and abs(states[-1].data[0] - 2) < 1e-3)
    loop.signal(signal.SIGTERM)
    assert loop.wait() == 0
