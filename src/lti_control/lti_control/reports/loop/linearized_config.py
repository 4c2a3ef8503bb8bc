"""The commented configuration that `lti-control linearize` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lti_control.arrays import Array
from lti_control.physics.linearization import Linearization
from lti_control.reports.yaml_text import matrix, numbers, text, texts

_FREQUENCY = 3.0  # rad/s: about how fast the starting weights make each joint
_NUDGE = 0.02  # rad or m: how far from the equilibrium a simulation starts


def config_text(
    model: Linearization,
    urdf: Path,
    measured: Sequence[str],
    dt: float,
    robot: str,
    xacro_arguments: Sequence[str] = (),
) -> str:
    """A whole loop, for a `robot` that is plant, mujoco or ros2_control."""
    sections = [
        _heading(model, urdf, xacro_arguments) + _shared(model, measured, dt, robot),
        _simulator(model, urdf, xacro_arguments, robot),
        _observer(model, measured, dt, wired=robot != "plant"),
        _controller(model),
        "" if robot == "plant" else _guard(dt),
    ]
    return "\n".join(filter(None, sections))


def _heading(model: Linearization, urdf: Path, xacro_arguments: Sequence[str]) -> str:
    lines = [
        f"{text(urdf.name)}, linearised at rest at the operating point below.",
        "The model holds near that pose. It has gravity and the joints' viscous damping.",
    ]
    if rubbing := [joint.name for joint in model.joints if joint.friction]:
        lines.append(f"It leaves out the dry friction of {texts(rubbing)}.")
    if xacro_arguments:
        lines.append(f"It is for the xacro arguments {texts(xacro_arguments)}.")
    return "".join(f"# {line}\n" for line in lines)


def _shared(model: Linearization, measured: Sequence[str], dt: float, robot: str) -> str:
    names = [joint.name for joint in model.joints]
    C = np.eye(len(model.A))[[names.index(name) for name in measured]]
    turning = [j.name for j in model.joints if j.kind == "continuous" and j.name in measured]
    clock = "    use_sim_time: true\n" if robot == "mujoco" else ""
    topic = "" if robot == "plant" else "    command_topic: forward_effort_controller/commands\n"
    advice = "  # must be the period of joint_states" if robot == "ros2_control" else ""
    angles = f"    angle_outputs: {texts(turning)}\n" if turning else ""
    return f"""/**:
  ros__parameters:
{clock}{topic}    dt: {dt!r}{advice}
    model:
      states: {texts([*names, *(f"{name}_velocity" for name in names)])}
      inputs: {texts(f"{joint.name}_effort" for joint in model.actuated)}
      outputs: {texts(measured)}
      A: {matrix(model.A)}
      B: {matrix(model.B)}
      C: {matrix(C)}
    operating_point:
      state: {numbers(_at_rest(model.positions))}
      input: {numbers(model.holding_input)}  # the effort that holds this pose, in N or N m
{angles}"""


def _simulator(model: Linearization, urdf: Path, xacro_arguments: Sequence[str], robot: str) -> str:
    inward = np.array(
        [
            -1 if q + _NUDGE > j.upper else 1
            for j, q in zip(model.joints, model.positions, strict=True)
        ]
    )
    start = model.positions + _NUDGE * inward
    if robot == "plant":
        return f"""plant:
  ros__parameters:
    initial_state: {numbers(_at_rest(start))}  # a little off the equilibrium
"""
    if robot == "mujoco":
        order = [*model.actuated, *(j for j in model.joints if j not in model.actuated)]
        start = start[[model.joints.index(joint) for joint in order]]
        arguments = f"\n    xacro_arguments: {texts(xacro_arguments)}" if xacro_arguments else ""
        return f"""mujoco_robot:
  ros__parameters:
    urdf: {text(str(urdf.resolve()))}{arguments}
    joints: {texts(joint.name for joint in model.actuated)}
    initial_positions: {numbers(start)}  # these joints, then the others
"""
    return ""


def _observer(model: Linearization, measured: Sequence[str], dt: float, wired: bool) -> str:
    n = len(model.joints)
    sensors = "".join(
        f"      - {text(f'joint_states JointState position.{m}')}\n" for m in measured
    )
    wiring = f"    sensors:\n{sensors}" if wired else ""
    return f"""observer:
  ros__parameters:
    # Standard deviations. More process noise makes the estimate follow the sensors faster.
    kalman_process_noise: {numbers([0.0] * n + [2 * dt] * n)}
    kalman_sensor_noise: 0.001
{wiring}"""


def _controller(model: Linearization) -> str:
    n = len(model.joints)
    inertia = np.linalg.inv(model.B[[n + model.joints.index(j) for j in model.actuated]]).diagonal()
    damping = np.array([joint.damping for joint in model.actuated])
    # r = 1 / effort^2, for the effort that swings a joint through one unit at that frequency
    r = (_FREQUENCY**2 * inertia + _FREQUENCY * damping) ** -2
    limits = np.array([joint.effort for joint in model.actuated])
    return f"""controller:
  ros__parameters:
    # LQR weights to start from, scaled to each joint's load. A smaller r is stiffer.
    q: {numbers([1.0] * n + [0.1] * n)}
    r: {numbers(r, digits=3)}
    # The URDF's effort limits.
    input_min: {numbers(-limits)}
    input_max: {numbers(limits)}
    # Sent when the loop stops. It bears the weight at this pose only, and brakes nothing.
    safe_input: {numbers(model.holding_input)}
"""


def _guard(dt: float) -> str:
    return f"""guard:
  ros__parameters:
    # Sends safe_input when the controller has been silent for this long.
    guard_timeout: {max(0.25, 3 * dt):g}
"""


def _at_rest(positions: Array) -> Array:
    return np.concatenate([positions, np.zeros(len(positions))])
