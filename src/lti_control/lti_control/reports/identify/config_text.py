"""The commented configuration that `lti-control identify` writes."""

import textwrap
from collections.abc import Iterable

import numpy as np

from lti_control.arrays import Array
from lti_control.identify.model import IdentifiedModel
from lti_control.identify.tuning import Tuning
from lti_control.reports.identify.rigs import parameters_text, sections_text
from lti_control.reports.identify.text import fit_text
from lti_control.reports.yaml_text import matrix, numbers, text, texts
from lti_control.settings.robots.rig import Parameters, Rig

# Slow poles differ from 1 in their late digits only.
_DIGITS = 15


def config_text(model: IdentifiedModel, tuning: Tuning, rig: Rig, origin: str) -> str:
    """A whole loop that holds the robot still until it is given another setpoint."""
    remarks = [
        f"A model of order {model.order}, identified from {text(origin)}.",
        f"Fit on {model.judged_on}: {fit_text(model)}.",
        *(f"Warning: {warning}" for warning in model.warnings),
    ]
    parts = [
        _comment(remarks, "") + _shared(model, rig),
        _observer(tuning),
        _controller(model, tuning, rig),
        sections_text(_other_nodes(model, rig)),
    ]
    return "\n".join(filter(None, parts))


def _other_nodes(model: IdentifiedModel, rig: Rig) -> dict[str, Parameters]:
    """Any simulator that was recorded; and wherever there is a robot, a guard."""
    guard = rig.sections.get("guard") or {"guard_timeout": max(0.25, round(3 * model.dt, 9))}
    return {**rig.sections, "guard": guard} if rig.inputs else {}


def _comment(paragraphs: Iterable[str], indent: str = "    ") -> str:
    lines = (
        line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 94 - len(indent))
    )
    return "".join(f"{indent}# {''.join(c for c in line if c.isprintable())}\n" for line in lines)


def _shared(model: IdentifiedModel, rig: Rig) -> str:
    return f"""/**:
  ros__parameters:
    dt: {model.dt!r}
    model:
      # x[k+1] = A x[k] + B u[k] and y = C x, about the operating point. The states are no
      # physical quantities. The model holds for this dt only.
      discrete: true
      states: {texts(f"x{index}" for index in range(len(model.A)))}
      inputs: {texts(model.inputs)}
      outputs: {texts(model.outputs)}
      A: {matrix(model.A, _DIGITS)}
      B: {matrix(model.B, _DIGITS)}
      C: {matrix(model.C, _DIGITS)}
    operating_point:
      input: {numbers(model.input_offset)}
      output: {numbers(model.output_offset)}
    input_delay: {float(f"{model.delay * model.dt:.12g}")!r}  # s
{_robot(model, rig)}"""


def _robot(model: IdentifiedModel, rig: Rig) -> str:
    given, parts = rig.parameters, []
    if model.angles and "angle_outputs" not in given:
        parts.append(f"    angle_outputs: {texts(model.outputs[i] for i in model.angles)}\n")
    if given:
        parts += [_comment(["The robot, as it was recorded."]), parameters_text(given)]
    elif not rig.inputs:
        parts.append(
            _comment(
                ["To drive a robot, add its `sensors`, its `command_topic` and a guard section."]
            )
        )
    if "input_min" not in given and "input_max" not in given:
        seen = np.vstack([model.record.u, model.input_offset, _stop(model, rig)])
        remark = "The range that was recorded, widened to take in the stop command. That is zero "
        parts += [
            _comment([remark + "unless `safe_input` is set: check that it stops your machine."]),
            f"    input_min: {numbers(seen.min(axis=0))}\n",
            f"    input_max: {numbers(seen.max(axis=0))}\n",
        ]
    return "".join(parts)


def _observer(tuning: Tuning) -> str:
    return f"""observer:
  ros__parameters:
    # A Kalman filter, with standard deviations from the residuals of the fit. More process noise
    # makes the estimate follow the sensors faster.
    kalman_process_noise: {numbers(tuning.noise.process, 4)}
    kalman_sensor_noise: {numbers(tuning.noise.sensor, 4)}
"""


def _stop(model: IdentifiedModel, rig: Rig) -> Array:
    bounds = (rig.parameters.get(n, v) for n, v in (("input_min", -np.inf), ("input_max", np.inf)))
    nearest_zero = np.clip(0 * model.input_offset, *(np.asarray(b, dtype=float) for b in bounds))
    return np.broadcast_to(
        np.asarray(rig.parameters.get("safe_input", nearest_zero), dtype=float), len(model.inputs)
    )


def _setpoint(model: IdentifiedModel, rig: Rig) -> tuple[Array, str]:
    """If the record shows where the stopped robot rests, there: it then moves only when asked."""
    stop, u = _stop(model, rig), model.record.u
    was_recorded = (u.min(axis=0) <= stop).all() and (stop <= u.max(axis=0)).all()
    if rig.inputs and was_recorded and (model.poles.real < 0).all():
        rest = model.output_offset + model.gain @ (stop - model.input_offset)
        return rest, "Where the robot rests under the stop command."
    return model.output_offset, "The operating point. A robot moves there as soon as the loop runs."


def _controller(model: IdentifiedModel, tuning: Tuning, rig: Rig) -> str:
    tracked, (setpoint, meaning) = list(tuning.tracked), _setpoint(model, rig)
    remark = (
        f"A cautious LQR design, with a phase margin of {tuning.phase_margin:.0f} degrees or more. "
        "q weighs the outputs, then any integrators. A smaller r is stiffer, and costs margin."
    )
    return f"""controller:
  ros__parameters:
    tracked_outputs: {texts(model.outputs[row] for row in tracked)}
    # {meaning}
    setpoint: {numbers(setpoint[tracked], 6)}
{_comment([remark])}    integral_action: {str(tuning.integral_action).lower()}
    q: {matrix(tuning.Q)}
    r: {numbers(tuning.R.diagonal(), 6)}
"""
