"""`lti-control tune`: set several parameters of a running node at once."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lti_control_msgs.msg import Design
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node

from lti_control.cli.live import saving
from lti_control.errors import ControlError
from lti_control.nodes.runtime.spin import Session, ros_session
from lti_control.nodes.runtime.topics import LATCHED
from lti_control.settings.common import TOPIC
from lti_control.settings.config import split_assignment
from lti_control.settings.text.kinds import suggest
from lti_control.view.ros.remote import LONGEST_DESIGN, setting, typed

_DISCOVERY_TIME = 8.0
_DESIGN_TIME = 3.0


def tune(
    name: str, assignments: Sequence[str], ros_arguments: Sequence[str], save: Path | None = None
) -> None:
    """Values travel as the text that was typed; the node parses, designs and verifies.

    Then, with `save`, all the nodes in its namespace are written to that configuration file.
    """
    changes = dict(map(split_assignment, assignments))
    if len(changes) < len(assignments):
        raise ControlError("a parameter is given twice; give each once")
    name = TOPIC.parse(name)
    if save:
        saving.check_target(save)
    with ros_session(["lti-control", *ros_arguments]) as session:
        node = session.add(Node(f"_lti_control_tune_{os.getpid()}", start_parameter_services=False))
        designs: list[Design] = []
        node.create_subscription(Design, f"{name}/design", designs.append, LATCHED)
        client = node.create_client(SetParametersAtomically, f"{name}/set_parameters_atomically")
        if not _wait(session, client.service_is_ready, _DISCOVERY_TIME):
            raise ControlError(f"{name}: no such node is running; {_running(node, name)}")
        if changes or not save:
            _change(session, client, name, changes, designs)
        if save:
            saving.save(session, node.resolve_topic_name(name), save)


def _change(
    session: Session, client: Any, name: str, changes: dict[str, str], designs: list[Design]
) -> None:
    _greet(session, client)
    _wait(session, lambda: bool(designs), _DESIGN_TIME)
    known = len(designs)
    result = _set(session, client, changes)
    if not result.successful:
        raise ControlError(f"{name}: refused, and nothing changed: {result.reason}")
    # A fixed parameter set to the value that it has makes no new revision.
    _wait(session, lambda: len(designs) > known, _DESIGN_TIME if known else 0.0)
    print(f"{name}: set {', '.join(changes)}")
    if designs:
        print(designs[-1].summary)


def _greet(session: Session, client: Any) -> None:
    """An answer is lost until the node has discovered this client, so ask for nothing first."""
    for _ in range(round(_DISCOVERY_TIME)):
        if _wait(session, client.call_async(SetParametersAtomically.Request()).done, 1.0):
            return


def _set(session: Session, client: Any, changes: dict[str, str]) -> Any:
    answer = client.call_async(setting({name: typed(text) for name, text in changes.items()}))
    _wait(session, lambda: answer.done() or not client.service_is_ready(), LONGEST_DESIGN)
    if not answer.done():
        raise ControlError(f"{client.srv_name} gave no answer; the change may or may not be made")
    return answer.result().result


def _wait(session: Session, condition: Callable[[], bool], seconds: float) -> bool:
    end = time.monotonic() + seconds
    session.spin(lambda: condition() or time.monotonic() >= end)
    if session.interrupted:
        raise KeyboardInterrupt
    return condition()


def _running(node: Node, name: str) -> str:
    found = [f"{space.rstrip('/')}/{n}" for n, space in node.get_node_names_and_namespaces()]
    others = sorted(n for n in found if not n.rpartition("/")[2].startswith("_"))
    return (
        suggest(node.resolve_topic_name(name), others)
        if others
        else "none was found at all: check ROS_DOMAIN_ID"
    )
