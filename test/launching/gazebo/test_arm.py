"""The arm in the real Gazebo. With -rP the tests print what they measured."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.diagnostics import wait_for_status
from support.gazebo import require

RADIUS, PERIOD, GUARD_TIMEOUT = 0.1, 4.0, 0.25  # of arm_mujoco
FLANGE_TO_TOOL = [0.0, 0.0, 0.06]
LARGEST_ERROR = {"velocity": 0.003, "position": 0.01, "trajectory": 0.01}  # with room for a stall


def tool(gazebo, since=0.0):
    times, places, turns = gazebo.poses.track("link_6", since)
    return times, places + turns.apply(FLANGE_TO_TOOL)


def off_the_circle(places, start):
    """The distance from the upright circle that begins at `start`."""
    x, y, z = (places - start + [0.0, RADIUS, 0.0]).T
    return np.hypot(x, np.hypot(y, z) - RADIUS)


def starting_place(gazebo):
    gazebo.wait(lambda: gazebo.poses.time > 0.1)
    return tool(gazebo)[1][0]


@pytest.mark.parametrize("interface", LARGEST_ERROR)
def test_it_draws_its_circle_and_rests_when_the_controller_is_killed(gazebo, interface):
    if interface == "trajectory":
        require("joint_trajectory_controller")
    gazebo.start(config="arm_mujoco", command_interface=interface)
    start = starting_place(gazebo)
    gazebo.wait(lambda: gazebo.poses.time > 1.3 * PERIOD)
    times, places = tool(gazebo)
    errors = off_the_circle(places, start)
    _, y, z = (places - start + [0.0, RADIUS, 0.0]).T
    laps = np.unwrap(np.arctan2(z, y)) / (2 * np.pi)
    period = 1 / np.polyfit(times[times > 2], laps[times > 2], 1)[0]
    print(f"off the circle by {1e3 * errors.max():.2f} mm at most; a lap takes {period:.3f} s")
    assert errors.max() < LARGEST_ERROR[interface]
    assert period == pytest.approx(PERIOD, rel=0.02)

    killed = gazebo.poses.time
    gazebo.kill("arm_controller")
    gazebo.run_for(1.5)
    times, places = tool(gazebo, killed)
    to_go = np.linalg.norm(places - places[-1], axis=1)
    rest = times[np.flatnonzero(to_go > 1e-4)[-1]] - killed
    print(f"within 0.1 mm of rest {rest:.2f} s and {1e3 * to_go[0]:.0f} mm after the kill")
    assert rest < GUARD_TIMEOUT + 0.6
    wait_for_status(gazebo.probe, "guard", "stopped the robot")
    gazebo.end()


def test_the_circle_goes_on_after_a_pause_and_begins_anew_after_a_reset(gazebo):
    gazebo.start(config="arm_mujoco")
    start = starting_place(gazebo)
    gazebo.run_for(0.5)
    gazebo.control("pause: true")
    wait_for_status(gazebo.probe, "arm_controller", "stopped")
    gazebo.control("pause: false")
    for count in (1, 2):
        gazebo.wait_for_start(count)
        resumed = gazebo.run_for(2)
        assert np.ptp(tool(gazebo, resumed + 1)[1], axis=0).max() > RADIUS / 2
        assert off_the_circle(tool(gazebo)[1], start).max() < 0.005
        if count == 1:
            gazebo.control("reset: {all: true}")
    assert starting_place(gazebo) == pytest.approx(start, abs=1e-3)
