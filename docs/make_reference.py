"""Print docs/reference.md from the parameter declarations and from what the real nodes create.

.venv/bin/python docs/make_reference.py > docs/reference.md
"""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from rclpy.action import ActionServer

from lti_control.nodes.main import node_class
from lti_control.nodes.runtime.spin import ros_session
from lti_control.settings import catalog
from lti_control.settings.config import Config
from lti_control.settings.loop import system
from lti_control.settings.parameters import Parameter

_TRAJECTORY = "command_interface=trajectory"
# For each node, configurations that between them open every topic with a fixed name.
SETUPS = {
    "plant": [("point_mass", "lockstep=true")],
    "observer": [("point_mass",)],
    "controller": [("point_mass_output_feedback",)],
    "guard": [("point_mass",), ("arm_circle",), ("arm_circle", _TRAJECTORY)],
    "arm_controller": [("arm_circle",), ("arm_circle", _TRAJECTORY), ("arm_circle", "urdf=")],
    "arm_plant": [("arm_circle",), ("arm_circle", _TRAJECTORY)],
    "mujoco_robot": [("arm_mujoco",), ("balancer", "command_topic=joint_commands")],
}
MEANINGS = {
    "measurement": "The outputs y",
    "state": "The simulated truth x",
    "state_estimate": "The estimate, with its measurement's stamp",
    "control": "The input u, after the limits, with its measurement's stamp",
    "reference": "A value for each tracked quantity, held until the next",
    "moving_reference": "The same with derivatives; comes to rest `timeout` after the last",
    "active_reference": "The reference in use at each sample",
    "disturbance": "Held until the next; replaces the `disturbance` parameter",
    "guard_settings": "Latched: what the controller's stop command is, and whether it drives",
    "guard_status": "The guard's heartbeat, which confirms that it watches or says why not",
    "state_estimate/observer_gain": "Latched JSON, for the controller to verify the joined loop",
    "state_estimate/controller_gain": "Latched JSON, for the observer to verify the joined loop",
    "target_joints": "Positions: go there. Velocities alone: jog. A name alone: the SRDF's posture",
    "obstacles": "Boxes, spheres and cylinders to keep clear of, added and deleted as in RViz",
    "clearance": "The least distance, and its pair",
    "~/obstacles": "Latched: the obstacles in force, in the base frame",
    "~/cell": "Latched: the floor and the workspace box",
    "ground_truth": "Where a free base truly is, with its velocities in its own axes",
    "imu_sensor_broadcaster/imu": "An ideal IMU on `imu.link`; `imu.topic` renames it",
    "~/design": "Latched: the design that is running",
    "~/enable": "True drives, false stops",
    "~/reset": "Back to the initial state",
    "/clock": "Simulated time",
    "joint_states": "Matched by name",
    "joint_commands": "Velocities or positions; `command_topic` renames it",
    "joint_trajectory": "One or two points a message; `command_topic` renames it",
    "robot_description": "Latched: the URDF",
    "target_pose": "A pose to go to",
    "target_twist": "A velocity of the tool; times out",
    "target_twist_unstamped": "The same, with no frame",
    "target_trajectory": "Timed poses, with optional velocities",
    "move_through": "Waypoints, with feedback and a result",
    "tool_pose": "The measured pose",
    "arm_status": "The error, the distance to singularity and the limit that binds",
    "push": "A brief force on a link",
}
_COMMON = ("/diagnostics", "/parameter_events")


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    columns = header.split(",")
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in r) + " |" for r in lines)


def parameter_table(parameters: Iterable[Parameter]) -> str:
    def cells(p: Parameter) -> list[str]:
        written = str(p.default).lower() if isinstance(p.default, bool) else p.default
        default = "" if p.default is None else f"`{written}`"
        live = "live" if p.live else ""
        return [f"`{p.name}`", p.kind.label, default, p.unit, live, p.description]

    return table("Parameter,Kind,Default,Unit,Live,Meaning", map(cells, parameters))


def interfaces(node: Any) -> Iterator[tuple[str, str, type]]:
    yield from ((s.topic_name, "in", s.msg_type) for s in node.subscriptions)
    yield from ((p.topic_name, "out", p.msg_type) for p in node.publishers)
    for service in node.services:
        if not service.srv_type.__module__.startswith(("rcl_interfaces", "type_description")):
            yield service.service_name, "service", service.srv_type
    for server in node.waitables:
        if isinstance(server, ActionServer):
            yield "/move_through", "action", server.action_type


def interface_table(name: str) -> str:
    rows = {}
    for example, *assignments in SETUPS[name]:
        node = node_class(name)(Config(example, assignments).ros_parameters(name))
        for topic, role, kind in interfaces(node):
            if topic in _COMMON or "/_trace/" in topic or (topic, role) == ("/clock", "in"):
                continue
            topic = topic if topic == "/clock" else topic.replace(f"/{name}/", "~/").lstrip("/")
            type_name = f"{kind.__module__.partition('.')[0]}/{kind.__name__}"
            rows[role, topic] = [f"`{topic}`", role, f"`{type_name}`", MEANINGS[topic]]
        node.destroy_node()
    order = ("in", "out", "service", "action")
    return table("Name,Role,Type,Meaning", sorted(rows.values(), key=lambda r: order.index(r[1])))


def sections() -> Iterator[str]:
    yield "# Parameters and topics"
    yield (
        "Made by `docs/make_reference.py` from the nodes' declarations. A parameter that is not "
        "marked live is fixed at start. Every node also takes `use_sim_time` and publishes "
        "`/diagnostics`. All other names but `/clock` are relative. In every node, "
        "`constants.NAME` is a number or a formula for use in any other numeric value; it is live "
        "unless a fixed parameter uses it. Hidden topics under `~/_trace` feed the live page."
    )
    yield " · ".join(f"[{name}](#{name})" for name in catalog.NODES)
    yield "## Shared by plant, observer and controller"
    yield parameter_table(system.PARAMETERS)
    for name in catalog.NODES:
        shared = system.PARAMETERS if name in catalog.LOOP_NODES else ()
        yield f"## {name}"
        yield interface_table(name)
        yield parameter_table(p for p in catalog.parameters_of(name).values() if p not in shared)


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with ros_session(["reference", "--ros-args", "--log-level", "error"]):
        print("\n\n".join(sections()))
