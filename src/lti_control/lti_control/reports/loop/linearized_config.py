"""The commented configuration that `lti-control linearize` writes."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from lti_control.arrays import Array
from lti_control.physics.linearization import Linearization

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
        f"{_text(urdf.name)}, linearised at rest at the operating point below.",
        "The model holds near that pose. It has gravity and the joints' viscous damping.",
    ]
    if rubbing := [joint.name for joint in model.joints if joint.friction]:
        lines.append(f"It leaves out the dry friction of {_texts(rubbing)}.")
    if xacro_arguments:
        lines.append(f"It is for the xacro arguments {_texts(xacro_arguments)}.")
    return "".join(f"# {line}\n" for line in lines)


def _shared(model: Linearization, measured: Sequence[str], dt: float, robot: str) -> str:
    names = [joint.name for joint in model.joints]
    C = np.eye(len(model.A))[[names.index(name) for name in measured]]
    turning = [j.name for j in model.joints if j.kind == "continuous" and j.name in measured]
    clock = "    use_sim_time: true\n" if robot == "mujoco" else ""
    topic = "" if robot == "plant" else "    command_topic: forward_effort_controller/commands\n"
    advice = "  # must be the period of joint_states" if robot == "ros2_control" else ""
    angles = f"    angle_outputs: {_texts(turning)}\n" if turning else ""
    return f"""/**:
  ros__parameters:
{clock}{topic}    dt: {dt!r}{advice}
    model:
      states: {_texts([*names, *(f"{name}_velocity" for name in names)])}
      inputs: {_texts(f"{joint.name}_effort" for joint in model.actuated)}
      outputs: {_texts(measured)}
      A: {_matrix(model.A)}
      B: {_matrix(model.B)}
      C: {_matrix(C)}
    operating_point:
      state: {_numbers(_at_rest(model.positions))}
      input: {_numbers(model.holding_input)}  # the effort that holds this pose, in N or N m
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
    initial_state: {_numbers(_at_rest(start))}  # a little off the equilibrium
"""
    if robot == "mujoco":
        order = [*model.actuated, *(j for j in model.joints if j not in model.actuated)]
        start = start[[model.joints.index(joint) for joint in order]]
        arguments = f"\n    xacro_arguments: {_texts(xacro_arguments)}" if xacro_arguments else ""
        return f"""mujoco_robot:
  ros__parameters:
    urdf: {_text(str(urdf.resolve()))}{arguments}
    joints: {_texts(joint.name for joint in model.actuated)}
    initial_positions: {_numbers(start)}  # these joints, then the others
"""
    return ""


def _observer(model: Linearization, measured: Sequence[str], dt: float, wired: bool) -> str:
    n = len(model.joints)
    sensors = "".join(
        f"      - {_text(f'joint_states JointState position.{m}')}\n" for m in measured
    )
    wiring = f"    sensors:\n{sensors}" if wired else ""
    return f"""observer:
  ros__parameters:
    # Standard deviations. More process noise makes the estimate follow the sensors faster.
    kalman_process_noise: {_numbers([0.0] * n + [2 * dt] * n)}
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
    q: {_numbers([1.0] * n + [0.1] * n)}
    r: {_numbers(r, digits=3)}
    # The URDF's effort limits.
    input_min: {_numbers(-limits)}
    input_max: {_numbers(limits)}
    # Sent when the loop stops. It bears the weight at this pose only, and brakes nothing.
    safe_input: {_numbers(model.holding_input)}
"""


def _guard(dt: float) -> str:
    return f"""guard:
  ros__parameters:
    # Sends safe_input when the controller has been silent for this long.
    guard_timeout: {max(0.25, 3 * dt):g}
"""


def _at_rest(positions: Array) -> Array:
    return np.concatenate([positions, np.zeros(len(positions))])


def _text(text: str) -> str:
    """JSON's strings are YAML's too, and stay on one line."""
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _texts(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_text, texts))}]"


def _numbers(values: Iterable[float], digits: int = 12) -> str:
    """All with a point or an exponent, as ROS takes no list that mixes in integers."""
    items = ", ".join(repr(float(f"{value:.{digits}g}") + 0.0) for value in values)
    return f'"{items}"' if "inf" in items else f"[{items}]"


def _matrix(matrix: Array) -> str:
    cells = [[f"{value + 0.0:.12g}" for value in row] for row in matrix]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "|" + "".join(f"\n        {row}" for row in rows)
