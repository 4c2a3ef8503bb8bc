import pytest

from lti_control.errors import ControlError
from lti_control.resources import share_directory
from lti_control.settings.config import Config
from lti_control.settings.robots.ros2_control import connect, read_controller_file, require_hardware
from support.arms import urdf_path

FILES = share_directory() / "config" / "ros2_control"


def fit(config, robot, *assignments):
    file = read_controller_file(FILES / f"{robot}_controllers.yaml")
    return connect(Config(config, assignments), file, urdf_path("six_axis").read_text())


@pytest.mark.parametrize(
    ("interface", "topic"),
    [
        ("velocity", "forward_velocity_controller/commands"),
        ("position", "forward_position_controller/commands"),
        ("trajectory", "joint_trajectory_controller/joint_trajectory"),
    ],
)
@pytest.mark.parametrize("example", ["arm_ros2_control", "arm_circle", "arm_mujoco"])
def test_the_interface_chooses_the_controller_for_arm_and_guard(example, interface, topic):
    config, _ = fit(example, "arm", f"command_interface={interface}")
    assert set(config.nodes) <= {"arm_controller", "guard"}
    values, stop = config.values("arm_controller"), config.build("guard").stop
    assert (values["command_topic"], values["dt"]) == (topic, 0.01)
    assert (stop.topic, stop.interface) == (topic, interface)


@pytest.mark.parametrize(
    ("config", "robot", "assignments", "reason"),
    [
        ("arm_redundant", "arm", [], "joint_7, but forward_velocity_controller"),
        ("arm_circle", "arm", ["joints=joint_2 joint_1 joint_3 joint_4 joint_5 joint_6"], "takes"),
        ("arm_circle", "cart_pole", [], "no controller takes velocity commands"),
        ("cart_pole", "cart_pole", [], "needs sensors, and a forward controller's command_topic"),
        ("cart_pole_mujoco", "cart_pole", ["dt=0.02"], "a joint state every 0.01 s"),
        (
            "cart_pole_mujoco",
            "arm",
            ["command_topic=forward_velocity_controller/commands"],
            "has 1 input",
        ),
        ("coffee", "arm", [], "has no controller"),
    ],
)
def test_a_misfit_is_refused(config, robot, assignments, reason):
    with pytest.raises(ControlError, match=reason):
        fit(config, robot, *assignments)


@pytest.mark.parametrize("text", ["", "[", "a: 1", "controller_manager: {ros__parameters: {}}"])
def test_another_kind_of_file_is_refused(tmp_path, text):
    (path := tmp_path / "controllers.yaml").write_text(text)
    with pytest.raises(ControlError, match="expected a controller_manager section"):
        read_controller_file(path)


@pytest.mark.parametrize("plugins", [[], ["vendor/Arm"], ["mock_components/GenericSystem", "a/B"]])
def test_a_real_driver_is_no_mock_hardware(plugins):
    block = "<ros2_control><hardware><plugin>{}</plugin></hardware></ros2_control>"
    with pytest.raises(ControlError, match="expected <ros2_control> blocks with the plugin mock"):
        require_hardware(f"<robot>{''.join(map(block.format, plugins))}</robot>", "mock")


@pytest.mark.parametrize("interface", ["position", "velocity", "effort"])
def test_a_joint_group_controller_with_its_type_in_its_own_section(tmp_path, interface):
    kind = f"{interface}_controllers/JointGroup{interface.title()}Controller"
    (path := tmp_path / "controllers.yaml").write_text(
        "controller_manager: {ros__parameters: {states: {type: a/JointStateBroadcaster}}}\n"
        f"group: {{ros__parameters: {{type: {kind}, joints: [b, a]}}}}"
    )
    assert read_controller_file(path).controllers == [("group", interface, ["b", "a"])]


def test_the_rows_of_command_matrix_are_the_commands():
    fit("cart_pole_mujoco", "balancer", "command_matrix=0.5; 0.5")
    with pytest.raises(ControlError, match=r"has 2 row\(s\) in command_matrix, but .* slider"):
        fit("cart_pole_mujoco", "cart_pole", "command_matrix=0.5; 0.5")


def test_only_the_broadcasters_that_are_read_are_started():
    file = read_controller_file(FILES / "balancer_controllers.yaml")
    assert file.broadcasters_for(Config("cart_pole_mujoco")) == ["joint_state_broadcaster"]
    assert set(file.broadcasters_for(Config("balancer"))) == {
        "joint_state_broadcaster",
        "imu_sensor_broadcaster",
    }
