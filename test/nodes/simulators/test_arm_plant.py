import sys

import numpy as np
import pytest
from lti_control_msgs.msg import ArmStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from lti_control.settings.config import find_config
from support.arms import urdf_path


@pytest.mark.parametrize(
    ("name", "interface"), [("arm_circle", "trajectory"), ("arm_redundant", "velocity")]
)
def test_the_shipped_files_pass_as_plain_parameter_files(probe, processes, name, interface):
    statuses = probe.listen("/arm_status", ArmStatus)
    states = probe.listen("/joint_states", JointState, 1)
    for node in ("arm_controller", "arm_plant"):
        file = ["--params-file", find_config(name), "-p", f"command_interface:={interface}"]
        processes.start(sys.executable, "-m", "lti_control.nodes.main", node, "--ros-args", *file)
    probe.wait(lambda: states and abs(states[-1].position[0]) > 0.1)
    probe.wait(lambda: statuses and statuses[-1].mode == "trajectory")
    probe.wait(lambda: statuses[-1].position_error < 2e-3)


def test_the_plant_takes_commands_in_order_drops_bad_ones_and_resets(
    probe, processes, write_config
):
    joints = [f"joint_{number}" for number in range(6, 0, -1)]
    parameters = {"urdf": str(urdf_path("six_axis")), "joints": joints, "actuator_lag": 0.02}
    parameters |= {"command_interface": "position", "initial_positions": "0.5 0 0 0 0 0"}
    process = processes.node("arm_plant", write_config({"dt": 0.01}, arm_plant=parameters))
    states = probe.listen("joint_states", JointState)
    commands = probe.publisher("joint_commands", Float64MultiArray, readers=1)

    def is_at(*positions):
        return states and np.allclose(states[-1].position, positions, atol=1e-6)

    probe.wait(lambda: commands.publish(Float64MultiArray(data=[1.0])) or "got 1" in process.output)
    probe.wait(lambda: is_at(0, 0, 0, 0, 0, 0.5))
    commands.publish(Float64MultiArray(data=[0.6, 0.5, 0.4, 0.3, 0.2, 0.1]))
    probe.wait(lambda: is_at(0.1, 0.2, 0.3, 0.4, 0.5, 0.6))
    probe.call("arm_plant/reset", Trigger)
    probe.wait(lambda: is_at(0, 0, 0, 0, 0, 0.5))
