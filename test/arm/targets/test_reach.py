import numpy as np
import pytest

from support.arms import ARMS, Rig, load_chain

DT, GAIN, SECONDS = 0.01, 10.0, 15


def seeded_targets(chain):
    generator = np.random.default_rng(4)
    return [chain.pose(chain.random_positions(generator)) for _ in range(12)]


@pytest.mark.parametrize("name", ARMS)
def test_every_seeded_reachable_target_is_reached(name):
    """So no peer reaches more; bench/arm.py counts pink's on a larger set."""
    for target in seeded_targets(load_chain(name)):
        assert Rig(name, dt=DT, pose_gain=GAIN).reaches(target, SECONDS)


def test_a_detour_may_end_with_a_joint_at_its_stop():
    rig = Rig("iiwa14", dt=DT, pose_gain=GAIN)
    assert rig.reaches(rig.chain.pose([-2.014, 1.968, 0.095, -1.609, 0.733, 1.159, 0.69]), SECONDS)


@pytest.mark.parametrize(("stream", "detours"), [(False, False), (True, True)])
def test_no_detour_is_taken_when_switched_off_or_led_by_a_stream(stream, detours):
    rig = Rig("six_axis", [0, 0.4, 1.4, 0, 1.0, 2.5], dt=DT, detours=detours)
    for angle in np.linspace(2.5, 4.0, 30) if stream else [4.0]:
        rig.go(rig.chain.pose([0, 0.4, 1.4, 0, 1.0, angle]), 0.05)
    rig.run(rig.controller.goal, 5)
    assert np.min(np.array(rig.positions)[:, 5]) >= 2.5
    assert rig.controller.status().limit == "position"


def test_a_joint_move_at_the_tools_speed_limit_names_that_limit():
    rig = Rig("six_axis", dt=DT, max_linear_speed=0.05)
    rig.controller.move_joints([2.5, 0.4, 1.4, 0, 1.0, 0])
    status = rig.on(1).controller.status()
    assert np.linalg.norm(np.diff(rig.points()[-2:], axis=0)) / DT == pytest.approx(0.05, rel=0.02)
    assert (status.limit, status.limited_joint) == ("tool_speed", "")
