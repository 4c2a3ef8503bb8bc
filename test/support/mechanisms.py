"""The cart-pole's URDF, and pendulums with known equations."""

from lti_control.arm.kinematics.urdf import read_description
from lti_control.physics.mechanism import Mechanism
from support.arms import OURS, urdf_path

CART_POLE = OURS / "cart_pole.urdf"


def load_mechanism(name):
    return Mechanism(read_description(CART_POLE if name == "cart_pole" else urdf_path(name)))


def pendulum_urdf(*names, mass="2", effort=50, extra=""):
    """Point masses on rods of 0.5 m, one under another, hanging straight down at zero."""
    text = '<robot name="pendulum"><link name="l0"/>'
    for i, name in enumerate(names, 1):
        text += (
            f'<joint name="{name}" type="revolute"><parent link="l{i - 1}"/><child link="l{i}"/>'
            f'<origin xyz="0 0 -0.5"/><axis xyz="0 1 0"/><dynamics damping="0.1"/>{extra * (i > 1)}'
            f'<limit lower="-4" upper="4" velocity="2" effort="{effort}"/></joint>'
            f'<link name="l{i}"><inertial><origin xyz="0 0 -0.5"/><mass value="{mass}"/>'
            '<inertia ixx="1e-9" iyy="1e-9" izz="1e-9" ixy="0" ixz="0" iyz="0"/></inertial>'
            '<collision><geometry><mesh filename="package://absent/rod.stl"/></geometry>'
            "</collision></link>"
        )
    return text + "</robot>"
