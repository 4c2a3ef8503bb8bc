"""Obstacles and frames, sent to the arm controller in a process of its own."""

import math
import os
import time

import numpy as np
import pinocchio as pin
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, TransformStamped, TwistStamped
from lti_control_msgs.msg import Clearance
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import Marker, MarkerArray

from lti_control.nodes.runtime.topics import LATCHED, make_header
from support.arm_robot import DT, ORDER, Robot, pose_message
from support.arms import urdf_path
from support.diagnostics import values_of, wait_for_status

CAMERA = pin.SE3(pin.rpy.rpyToMatrix(0.3, -1.0, 2.0), np.array([1.0, -0.5, 0.8]))


@pytest.fixture
def start(probe, processes, write_config):
    def start(env=None, **parameters):
        usual = {"urdf": str(urdf_path("six_axis")), "joints": ORDER, "timeout": 5.0}
        config = write_config({"dt": DT}, arm_controller=usual | parameters)
        process = processes.node("arm_controller", config, env=env)
        robot = Robot(probe)
        robot.process, robot.shown = (
            process,
            probe.listen("arm_controller/obstacles", MarkerArray, LATCHED),
        )
        robot.await_mode("idle")
        return robot

    return start


def marker(ns, index, position=(2, 0, 0), frame="", **fields):
    made = Marker(**{"ns": ns, "id": index, "type": Marker.SPHERE, **fields})
    made.header.frame_id = frame
    made.pose = pose_message(pin.SE3(np.eye(3), np.array(position, dtype=float)))
    made.scale.x = made.scale.y = made.scale.z = 0.1
    return made


def held(robot):
    """Where the controller says that its obstacles are."""
    markers = robot.shown[-1].markers[1:] if robot.shown else []
    return {m.ns: [m.pose.position.x, m.pose.position.y, m.pose.position.z] for m in markers}


def await_held(robot, *names):
    robot.probe.wait(lambda: set(held(robot)) == set(names), what=f"for {names}")


def await_log(robot, text):
    robot.probe.wait(lambda: text in robot.process.output, what=f"for {text!r}")


def test_obstacles_come_move_and_go_as_in_rviz(probe, start):
    latched = probe.publisher("obstacles", MarkerArray, LATCHED)
    latched.publish(MarkerArray(markers=[marker("early", 0)]))
    robot = start()
    await_held(robot, "early/0")
    publisher = probe.publisher("obstacles", MarkerArray, qos_profile_sensor_data, readers=1)
    lasting = Duration(sec=2)
    for markers, names in [
        ([marker("a", 1), marker("a", 2), marker("b", 1)], ["early/0", "a/1", "a/2", "b/1"]),
        ([marker("a", 2, action=Marker.DELETE)], ["early/0", "a/1", "b/1"]),
        ([marker("early", 9, action=Marker.DELETEALL)], ["a/1", "b/1"]),
        ([marker("", 0, action=Marker.DELETEALL), marker("", 3, lifetime=lasting)], ["3"]),
    ]:
        timer = probe.node.create_timer(
            0.1, lambda m=markers: publisher.publish(MarkerArray(markers=m))
        )
        await_held(robot, *names)
        probe.node.destroy_timer(timer)
    await_held(robot)


def test_the_arm_stops_short_of_an_obstacle_and_goes_on_when_it_is_gone(probe, start):
    robot = start(detours=False, collision_margin=0.02)
    target = robot.shifted(0, 0, -0.2)
    slab = marker("slab", 0, target.translation, type=Marker.CUBE)
    slab.scale.x = slab.scale.y = 1.0
    obstacles = robot.send("obstacles", MarkerArray(markers=[slab]))
    await_held(robot, "slab/0")
    least = probe.listen("clearance", Clearance)
    robot.send_pose(target)
    probe.wait(lambda: least and least[-1].distance < 0.021)
    robot.await_samples(30)
    assert robot.tool().translation[2] - target.translation[2] == pytest.approx(0.07, abs=0.005)
    assert least[-1].second == "obstacle slab/0"
    assert "obstacle slab/0" in robot.statuses[-1].limited_joint
    figures = values_of(wait_for_status(probe, "arm_controller"))
    assert float(figures["clearance"]) == pytest.approx(0.02, abs=0.005)
    assert figures["clearance_pair"].endswith("and obstacle slab/0")
    obstacles.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
    probe.wait(lambda: robot.error(target) < 1e-3)


def test_a_bad_marker_is_refused_by_name_and_harms_no_other(probe, start, tmp_path):
    (tmp_path / "tf2_ros.py").write_text("raise ImportError")  # as where it is not installed
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    robot = start(env=os.environ | {"PYTHONPATH": path})
    flat = marker("flat", 1)
    flat.scale.z = 0.0
    bad = [
        marker("kept", 0, (math.nan, 0, 0)),
        marker("arrow", 1, type=Marker.ARROW),
        marker("carried", 1, frame="tool0", frame_locked=True),
        marker("odd", 1, action=7),
        flat,
    ]
    seen = marker("seen", 1, frame="camera")
    robot.send("obstacles", MarkerArray(markers=[marker("kept", 0), seen, *bad, marker("last", 0)]))
    await_held(robot, "kept/0", "last/0")
    assert held(robot)["kept/0"] == [2, 0, 0]
    await_log(robot, "marker seen/1: frame 'camera' is fixed to neither")
    assert "install tf2_ros" in robot.process.output
    status = wait_for_status(probe, "arm_controller", "dropped a message on obstacles")
    assert (
        "marker flat/1: its size is 0.1 x 0.1 x 0; each must be above 0 (6 so far)"
        in status.message
    )


class Camera:
    """Broadcasts where the frame `camera` is, with tf2_ros itself."""

    def __init__(self, probe, static):
        tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2_ros, from a ROS installation")
        kind = tf2_ros.StaticTransformBroadcaster if static else tf2_ros.TransformBroadcaster
        self._broadcaster, self.pose = kind(probe.node), CAMERA
        self.timer = probe.node.create_timer(0.02, self._send)

    def _send(self):
        message = TransformStamped(header=make_header(time.time_ns(), "base_link"))
        message.child_frame_id = "camera"
        p, q = message.transform.translation, message.transform.rotation
        p.x, p.y, p.z, q.x, q.y, q.z, q.w = pin.SE3ToXYZQUAT(self.pose).tolist()
        self._broadcaster.sendTransform(message)

    def sees(self, target, stamp=0):
        pose = pose_message(self.pose.actInv(target))
        return PoseStamped(header=make_header(stamp, "camera"), pose=pose)


def test_tf_is_heard_only_once_it_is_needed_and_the_first_target_counts(probe, start):
    camera, robot = Camera(probe, static=True), start(twist_timeout=2.0)

    def listens():
        readers = probe.node.get_subscriptions_info_by_topic("/tf")
        return any(reader.node_namespace == probe.node.get_namespace() for reader in readers)

    assert not listens()
    target = robot.shifted(0, 0.05, 0)
    robot.send("target_pose", camera.sees(target, stamp=time.time_ns()))
    probe.wait(lambda: robot.error(target) < 1e-3)
    assert listens()
    twist = TwistStamped(header=make_header(0, "/camera"))
    twist.twist.linear.z = 0.05
    twists = robot.send("target_twist", twist)
    probe.node.create_timer(0.05, lambda: twists.publish(twist))  # best effort may lose the first
    probe.wait(lambda: robot.error(target) > 0.03)
    way = robot.tool().translation - target.translation
    assert way / np.linalg.norm(way) == pytest.approx(CAMERA.rotation[:, 2], abs=0.06)


def test_a_moving_frame_counts_at_the_stamp_and_is_refused_when_stale(probe, start):
    camera, robot = Camera(probe, static=False), start(transform_timeout=2.0)
    first, second = robot.shifted(0, 0.05, 0), robot.shifted(0, -0.05, 0)
    targets = robot.send("target_pose", camera.sees(first, stamp=time.time_ns()))
    probe.wait(lambda: robot.error(first) < 1e-3)
    markers = [
        marker("left", 0, frame="camera"),
        marker("locked", 0, frame="camera", frame_locked=True),
    ]
    robot.send("obstacles", MarkerArray(markers=markers))
    await_held(robot, "left/0", "locked/0")
    seen = camera.sees(second, stamp=time.time_ns())
    robot.await_samples(10)
    camera.pose = pin.SE3(CAMERA.rotation, CAMERA.translation + [0, 0, 0.5])
    point = np.array([2.0, 0, 0])
    probe.wait(lambda: held(robot)["locked/0"] == pytest.approx(camera.pose.act(point)))
    assert held(robot)["left/0"] == pytest.approx(CAMERA.act(point))
    targets.publish(seen)
    probe.wait(lambda: robot.error(second) < 1e-3)

    camera.timer.cancel()
    await_log(robot, "obstacle locked/0 stays where it was last: frame 'camera' is stale")
    targets.publish(camera.sees(first))
    await_log(robot, "target_pose: frame 'camera' is stale")
    assert robot.error(second) < 1e-3


def test_an_unknown_frame_is_refused_and_an_overtaken_target_never_comes_back(probe, start):
    camera, robot = Camera(probe, static=False), start()
    camera.timer.cancel()
    older, newer = robot.shifted(0, 0.05, 0), robot.shifted(0, -0.05, 0)
    targets = robot.send("target_pose", camera.sees(older))
    targets.publish(PoseStamped(pose=pose_message(newer)))
    robot.send("obstacles", MarkerArray(markers=[marker("lost", 0, frame="nowhere")]))
    camera.timer.reset()
    await_log(robot, "marker lost/0: frame 'nowhere' is unknown")
    probe.wait(lambda: robot.error(newer) < 1e-3)
