"""A robot that its own launch file starts needs only a config: a demo of gz_ros2_control."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped

from support.arms import ROOT
from support.gazebo import require


@pytest.fixture
def namespace():
    return "/"  # the demo's; the network namespace keeps it to this test


def test_the_manuals_config_drives_the_demo_cart(gazebo, tmp_path):
    require("gz_ros2_control_demos", "joint_trajectory_controller")
    page = (ROOT / "docs" / "gazebo.md").read_text("utf-8")
    (config := tmp_path / "cart.yaml").write_text(page.split("```yaml\n")[1].split("```")[0])
    gazebo.launch(["gz_ros2_control_demos", "cart_example_position.launch.py"], gz_args="-s")
    gazebo.watch("empty")
    gazebo.processes.start("ros2", "launch", "lti_control", "arm.launch.py", f"config:={config}")
    poses = gazebo.probe.listen("tool_pose", PoseStamped)
    gazebo.wait(lambda: poses and gazebo.process.output.count("Configured and activated") == 2)
    assert gazebo.poses.position("cart")[0] == pytest.approx(1.0, abs=1e-3)

    target, publisher = PoseStamped(), gazebo.probe.publisher("target_pose", PoseStamped, readers=1)
    target.pose.position.x = 0.5
    gazebo.probe.node.create_timer(0.5, lambda: publisher.publish(target))
    gazebo.wait(lambda: gazebo.poses.position("cart")[0] < 0.502)
    gazebo.run_for(0.5)
    assert gazebo.poses.position("cart")[0] == pytest.approx(0.5, abs=2e-3)
