"""`lti-control linearize`: a URDF and an equilibrium in, a ready configuration out."""

import argparse
import sys
import tempfile
from pathlib import Path

from lti_control.errors import ControlError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's grammar."""
    parser.epilog = "Example: lti-control linearize urdf/cart_pole.urdf --actuated slider"
    parser.add_argument("urdf", metavar="URDF", help="a URDF or xacro file, with inertias")
    for name, metavar, text in [
        ("--actuated", "JOINT", "the joints whose efforts are the inputs, in command order"),
        ("--at", "JOINT=POSITION", "the equilibrium, in rad or m (default: every joint at 0)"),
        ("--measured", "JOINT", "the joints whose positions are the outputs (default: all)"),
        ("--locked", "JOINT", "joints to treat as rigid, such as a gripper's"),
        ("--xacro-arguments", "NAME:=VALUE", "the arguments of a xacro file"),
    ]:
        parser.add_argument(
            name, nargs="+", action="extend", default=[], metavar=metavar, help=text
        )
    parser.add_argument("--dt", default="0.01", metavar="S", help="sample period (default 0.01)")
    parser.add_argument(
        "--robot",
        choices=("plant", "mujoco", "ros2_control"),
        default="plant",
        help="what the config drives: the linear plant (default), MuJoCo, or a running robot",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="F", help="write a new file")


def run(arguments: argparse.Namespace) -> None:
    """Print the configuration, or write it to a file that does not exist yet."""
    text = _config_text(arguments)
    if arguments.output is None:
        print(text, end="")
    else:
        try:
            with arguments.output.open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            raise ControlError(f"{arguments.output}: exists already; give another name") from None
        print(f"Wrote {arguments.output}. Next: lti-control check {arguments.output}")
    _warn_unless_it_designs(text)


execute = run


def _config_text(arguments: argparse.Namespace) -> str:
    from lti_control.arm.kinematics.urdf import read_description, split_arguments
    from lti_control.physics import linearization
    from lti_control.physics.mechanism import Mechanism
    from lti_control.reports.loop.linearized_config import config_text
    from lti_control.settings.common import DT
    from lti_control.settings.parameters import blame
    from lti_control.settings.text.kinds import PATH

    with blame("--dt"):
        dt = DT.kind.parse(arguments.dt)
    with blame("--at"):
        positions = _positions(_items(arguments.at))
    if arguments.locked and arguments.robot == "mujoco":
        raise ControlError("--locked: MuJoCo would let them swing; make them fixed in the URDF")
    urdf = Path(PATH.parse(arguments.urdf))
    xacro_arguments = getattr(arguments, "xacro_arguments", [])
    with blame("--xacro-arguments"):
        mappings = split_arguments(xacro_arguments)
    description = read_description(urdf, mappings)
    with blame(str(urdf)):
        model = linearization.linearize(
            Mechanism(description), _items(arguments.actuated), positions, _items(arguments.locked)
        )
        names = [joint.name for joint in model.joints]
        measured = list(dict.fromkeys(_items(arguments.measured))) or names
        if unknown := [name for name in measured if name not in names]:
            raise ControlError(f"--measured: {unknown[0]!r} is not one of {', '.join(names)}")
    return config_text(model, urdf, measured, dt, arguments.robot, xacro_arguments)


def _items(words: list[str]) -> list[str]:
    """Commas separate as spaces do."""
    return [item.strip() for word in words for item in word.split(",") if item.strip()]


def _positions(assignments: list[str]) -> dict[str, float]:
    from lti_control.settings.text.kinds import NUMBER

    positions: dict[str, float] = {}
    for assignment in assignments:
        name, _, value = assignment.rpartition("=")
        if not name or name in positions:
            raise ControlError(f"expected JOINT=POSITION once for each joint, got {assignment!r}")
        positions[name] = NUMBER.parse(value)
    return positions


def _warn_unless_it_designs(text: str) -> None:
    """A model that cannot be controlled or observed is still worth having, with a warning."""
    from lti_control.settings.config import Config

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "linearized.yaml")
        path.write_text(text, encoding="utf-8")
        try:
            Config(path).check()
        except ControlError as error:
            reason = str(error).removeprefix(f"{path}: ")
            print(f"lti-control: warning: the config will not run yet: {reason}", file=sys.stderr)
