"""`lti-control check` for an arm: its chain, its start, and a dry run of its path."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lti_control.arm.collisions.coverage import cell_warnings
from lti_control.arm.law.limits import UNSTATED_SPEED
from lti_control.reports.arm.cell import (
    cell_lines,
    clearance_text,
    describe_cell,
    describe_clearance,
)
from lti_control.reports.arm.cell_log import CellLog
from lti_control.reports.arm.offline import ArmRun, Offline
from lti_control.settings.arm.description import command_topic
from lti_control.settings.catalog import SIMULATORS
from lti_control.settings.config import Config

_MOST_SAMPLES = 30_000
_LARGE_ERROR = 1e-3  # m, or ten times as many radians


def check(config: Config, as_json: bool, plot: Path | None) -> None:
    """Print the report; `plot` gets the dry run."""
    offline = Offline(config)
    report = {"config": str(config.path), **_describe(offline)}
    simulated = not set(config.nodes).isdisjoint(SIMULATORS)  # else the start is not known
    report["start"] = _start(offline) if simulated else None
    run, limits = _dry_run(offline, config.path.stem)
    report["path"] = _path(offline, run, limits) if offline.program and report["start"] else None
    report["cell"] = describe_cell(offline.controller.cell)
    report["warnings"] = [
        *offline.arm.chain.warnings,
        *cell_warnings(offline.controller.cell),
        *_design_warnings(offline),
        *_motion_warnings(offline, report),
    ]
    print(json.dumps(report, indent=2) if as_json else "\n".join(_lines(report)))
    if plot:
        from lti_control.reports.arm.plots import plot_run

        plot_run(run, plot)


def _describe(offline: Offline) -> dict[str, Any]:
    law, values, chain = offline.controller.law, offline.values, offline.arm.chain
    joints = {
        joint.name: {
            "name": joint.name,
            "type": joint.kind,
            "lower": joint.lower if math.isfinite(joint.lower) else None,
            "upper": joint.upper if math.isfinite(joint.upper) else None,
            "speed": law.limits.speed[index],
            "acceleration": law.limits.acceleration[index],
        }
        for index, joint in enumerate(chain.joints)
    }
    return {
        "base_link": chain.base,
        "tip_link": chain.tip,
        "length": chain.length,
        "joints": [joints[name] for name in offline.arm.joints],
        "axes": list(law.task.axes),
        "rank": law.task.rank,
        "spare_joints": len(joints) - law.task.rank,
        "command_topic": command_topic(values),
        **{
            name: values[name]
            for name in ("dt", "command_interface", "pose_gain", "singular_threshold")
            + ("max_linear_speed", "max_angular_speed")
        },
    }


def _start(offline: Offline) -> dict[str, Any]:
    controller, positions = offline.controller, offline.plant.positions.tolist()
    controller.observe(positions)
    return {
        "positions": dict(zip(controller.chain.names, positions, strict=True)),
        "tool_position": controller.arm.tool.position.tolist(),
        "tool_quaternion": controller.arm.tool.quaternion(),
        "singular_value": controller.status().singular_value,
        "clearance": describe_clearance(controller.cell.clearance(positions)),
        "blocked_by": str(controller.cell.blocked(positions) or ""),
    }


def _dry_run(offline: Offline, title: str) -> tuple[ArmRun, set[str]]:
    """The run, and the limits that bound in it."""
    rows, limits, controller = [], set(), offline.controller
    cell = CellLog(controller)
    for row in offline.rows(min(offline.duration, _MOST_SAMPLES * offline.values["dt"])):
        rows.append(row + cell.note(row[0]))
        if (status := controller.status()).limit:
            limits.add(" of ".join(filter(None, (status.limit, status.limited_joint))))
    return ArmRun(controller, np.array(rows), title, cell), limits


def _path(offline: Offline, run: ArmRun, limits: set[str]) -> dict[str, Any]:
    return {
        "type": offline.values["path.type"],
        "duration": run["time"][-1],
        "largest_errors": run["error"].max(axis=0).tolist(),
        "final_errors": run["error"][-1].tolist(),
        "least_singular_value": run["singular_value"].min(),
        "least_clearance": describe_clearance(run.cell.least) if run.cell else None,
        "limits_met": sorted(limits),
    }


def _design_warnings(offline: Offline) -> Iterator[str]:
    task, values = offline.controller.law.task, offline.values
    if task.rank < len(task.axes):
        yield (
            f"the arm can move only {task.rank} of the {len(task.axes)} axes at once, so most "
            "targets are met only as nearly as possible; leave some out of `axes`"
        )
    unstated = [joint.name for joint in offline.arm.chain.joints if joint.velocity is None]
    if unstated and not values.given("max_joint_speed"):
        yield f"no velocity limit is given for {', '.join(unstated)}; {UNSTATED_SPEED:g} is used"
    if not offline.arm.chain.knows(frame := values["twist_frame"] or ""):
        yield f"twist_frame {frame!r} is fixed to neither the base nor the tool, so it needs TF"
    if values.given("posture") and task.rank == len(offline.arm.joints):
        yield "posture has no effect, as the task leaves no joint spare"
    # s (delay s + 1) + K has a damping ratio of 0.7 at K delay = 0.5.
    delay = values["dt"] + offline.plant_values["actuator_lag"]
    if values["pose_gain"] * delay > 0.5:
        yield (
            f"pose_gain {values['pose_gain']:g} will overshoot with {delay:g} s of sampling and "
            f"lag; {0.5 / delay:.3g} or less will not"
        )


def _motion_warnings(offline: Offline, report: dict[str, Any]) -> Iterator[str]:
    start, path, threshold = report["start"], report["path"], report["singular_threshold"]
    for joint in offline.arm.chain.joints if start else ():
        if not joint.lower <= start["positions"][joint.name] <= joint.upper:
            yield f"{joint.name} starts outside its range; the first target brings it back"
    if start and start["blocked_by"]:
        yield f"{start['blocked_by']} start too near; they can part, but come no nearer"
    if start and start["singular_value"] < threshold:
        yield "the arm starts at a singularity, so its first motion is damped"
    elif path and path["least_singular_value"] < threshold:
        yield "the path comes near a singularity, where the law is damped"
    if path:
        shift, turn = path["final_errors" if path["type"] == "pose" else "largest_errors"]
        if max(shift, turn / 10) > _LARGE_ERROR:
            yield f"the tool misses its path by {shift * 1e3:.3g} mm and {turn * 1e3:.3g} mrad"


def _lines(report: dict[str, Any]) -> Iterator[str]:
    joints, K = report["joints"], report["pose_gain"]
    yield f"Chain: {report['base_link']} to {report['tip_link']}, {report['length']:.3g} m long"
    width = max(len("joint"), *(len(joint["name"]) for joint in joints))
    figures = ("lower", "upper", "speed", "acceleration")
    yield f"  {'joint':{width}}  {'type':10}" + "".join(f"{name:>14}" for name in figures)
    for joint in joints:
        cells = ("none" if joint[name] is None else f"{joint[name]:.4g}" for name in figures)
        yield f"  {joint['name']:{width}}  {joint['type']:10}" + "".join(f"{c:>14}" for c in cells)
    yield f"\nTask: {' '.join(report['axes'])}, with {report['spare_joints']} spare joint(s)"
    yield f"  q' = pinv(J) (xd' + K e), K = {K:g} 1/s: an error falls to 2 % in {3.912 / K:.3g} s"
    yield "  tool at most {max_linear_speed:g} m/s and {max_angular_speed:g} rad/s".format(**report)
    yield (
        f"  {report['command_interface']} commands on {report['command_topic']} "
        f"every {report['dt']:g} s, in the order above"
    )
    yield from cell_lines(report["cell"])
    if start := report["start"]:
        yield f"\nStart: tool at {_numbers(start['tool_position'])} m"
        yield f"  quaternion (x, y, z, w) {_numbers(start['tool_quaternion'])}"
        yield (
            f"  distance to singularity {start['singular_value']:.3g} "
            f"(damped below {report['singular_threshold']:g})"
        )
        if start["clearance"]:
            yield f"  clearance {clearance_text(**start['clearance'])}"
    if path := report["path"]:
        yield f"\nPath: {path['type']}, simulated for {path['duration']:g} s"
        for word in ("largest", "final"):
            shift, turn = path[f"{word}_errors"]
            yield f"  {word} error {shift * 1e3:.3g} mm, {turn * 1e3:.3g} mrad"
        yield f"  least distance to singularity {path['least_singular_value']:.3g}"
        if path["least_clearance"]:
            yield f"  least clearance {clearance_text(**path['least_clearance'])}"
        yield f"  limits met: {', '.join(path['limits_met']) or 'none'}"
    if report["warnings"]:
        yield ""
        yield from (f"warning: {warning}" for warning in report["warnings"])


def _numbers(values: list[float]) -> str:
    return "[" + ", ".join(f"{round(value, 4) + 0.0:g}" for value in values) + "]"
