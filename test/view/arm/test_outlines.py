import numpy as np
import pytest

from lti_control.view.arm.outlines import marker_outlines

messages = pytest.importorskip("visualization_msgs.msg", reason="ROS is not installed")


def marker(kind, size, turn_about_z=0.0):
    made = messages.Marker(type=kind)
    made.scale.x, made.scale.y, made.scale.z = size
    made.pose.position.x, made.pose.position.y, made.pose.position.z = 1.0, 2.0, 3.0
    made.pose.orientation.z = np.sin(turn_about_z / 2)
    made.pose.orientation.w = np.cos(turn_about_z / 2)
    return made


def area(outline):
    x, y = outline.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize(
    ("kind", "size", "side", "top"),
    [
        ("CUBE", (0.2, 0.4, 0.6), (0.2 * np.cos(0.5) + 0.4 * np.sin(0.5)) * 0.6, 0.2 * 0.4),
        ("SPHERE", (0.4, 0.4, 0.4), np.pi * 0.2**2, np.pi * 0.2**2),
        ("CYLINDER", (0.2, 0.2, 0.6), 0.2 * 0.6, np.pi * 0.1**2),
    ],
)
def test_a_shadow_has_its_solid_s_area_and_place(kind, size, side, top):
    clear = messages.Marker(action=messages.Marker.DELETEALL, type=1)
    (found,) = marker_outlines([clear, marker(getattr(messages.Marker, kind), size, 0.5)])
    assert [area(found["side"]), area(found["top"])] == pytest.approx([side, top], rel=0.01)
    for view, centre in (("side", [1, 3]), ("top", [1, 2])):
        middle = (found[view].min(axis=0) + found[view].max(axis=0)) / 2
        assert middle == pytest.approx(centre, abs=1e-3)
