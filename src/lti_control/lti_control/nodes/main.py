"""The executables behind `ros2 run lti_control NODE`."""

import importlib
import signal
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from lti_control.errors import ControlError
from lti_control.nodes.runtime.transport import without_shared_memory
from lti_control.threads import use_one_blas_thread

_MODULES = {
    "plant": "simulators.plant",
    "observer": "loop.observer",
    "controller": "loop.controller",
    "guard": "guard.node",
    "arm_plant": "simulators.arm_plant",
    "arm_controller": "arm.controller",
    "mujoco_robot": "simulators.mujoco_robot",
}


def node_class(name: str) -> Any:
    """The class of the node of this name."""
    return importlib.import_module(f"lti_control.nodes.{_MODULES[name]}").NODE


def run_node(name: str) -> int:
    """Run one node on this process's ROS arguments; the status is 2 if it refuses them."""
    use_one_blas_thread()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))  # while importing, nothing needs stopping
    with without_shared_memory():
        return _run(name)


def _run(name: str) -> int:
    from lti_control.nodes.runtime.spin import ros_session

    files = [b for a, b in zip(sys.argv, sys.argv[1:], strict=False) if a == "--params-file"]
    try:
        with ros_session(sys.argv) as session:
            _refuse_unmatched_section(name, files)
            session.add(node_class(name)(_passed_on(name, files)))
            session.spin()
    except ControlError as error:
        print(": ".join([name, *files[:1], str(error)]), file=sys.stderr)
        return 2
    return 0


def _passed_on(name: str, files: list[str]) -> dict[str, object]:
    """A file means the same here as to launch: an observer knows the plant's limits."""
    from lti_control.settings.catalog import LOOP_NODES
    from lti_control.settings.config import Config

    if name in (*LOOP_NODES, "arm_controller") and len(files) == 1:
        with suppress(ControlError):  # the node itself refuses what is wrong in its own share
            config = Config(files[0])
            if name in config.nodes and len(config.nodes) > 1:
                return config.passed_on(name)
    return {}


def _refuse_unmatched_section(name: str, files: list[str]) -> None:
    """In a namespace ROS skips a plain `controller:` section without a word, limits and all."""
    from lti_control.settings.text.yaml_file import read_yaml

    spaces = [word.partition("__ns:=")[2].rstrip("/") for word in sys.argv if "__ns:=" in word]
    if not spaces or not spaces[0]:
        return
    titles = [title for file in files for title in read_yaml(Path(file)) or ()]
    own = [title for title in titles if title.rpartition("/")[2] == name]
    if own and set(own) <= {name, f"/{name}"} and spaces[0].split("/")[1] not in titles:
        raise ControlError(
            f"ROS does not apply the section '{own[0]}' to {spaces[0]}/{name}; call it "
            f"'/**/{name}', or start the file with `ros2 launch` or `lti-control run`"
        )


plant = partial(run_node, "plant")
observer = partial(run_node, "observer")
controller = partial(run_node, "controller")
guard = partial(run_node, "guard")
arm_controller = partial(run_node, "arm_controller")
arm_plant = partial(run_node, "arm_plant")
mujoco_robot = partial(run_node, "mujoco_robot")

if __name__ == "__main__":
    sys.exit(run_node(sys.argv.pop(1)))
