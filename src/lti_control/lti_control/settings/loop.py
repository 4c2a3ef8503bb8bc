"""A configuration's loop as step objects, for running it without ROS."""

from dataclasses import dataclass

from lti_control.errors import ControlError
from lti_control.loop.controller import Controller, determines_state
from lti_control.loop.observer import Observer
from lti_control.loop.plant import Plant
from lti_control.settings.config import Config
from lti_control.settings.controller import ControllerSettings
from lti_control.settings.observer import ObserverSettings
from lti_control.settings.plant import PlantSettings


@dataclass(frozen=True, eq=False)
class LoopSettings:
    """A file with no plant section is simulated on its design model, from the operating point."""

    plant: PlantSettings
    observer: ObserverSettings | None
    controller: ControllerSettings | None

    def columns(self) -> list[str]:
        """The names of a recording's columns."""
        model = self.plant.setup.system.model
        groups = {
            "state": model.states,
            "estimate": self.observer.system.model.states if self.observer else (),
            "output": model.outputs,
            "input": model.inputs,
            "reference": self.controller.law.tracked.names if self.controller else (),
        }
        return ["time", *(f"{group}.{name}" for group, names in groups.items() for name in names)]

    def step_objects(self) -> tuple[Plant, Observer | None, Controller | None]:
        """Fresh ones, at sample 0."""
        return (
            Plant(self.plant.setup),
            self.observer.make() if self.observer else None,
            self.controller.make() if self.controller else None,
        )


def read_loop(config: Config) -> LoopSettings:
    """Check and design every node of a loop's file."""
    config.check()
    return LoopSettings(
        config.build("plant"),
        config.build("observer") if "observer" in config.nodes else None,
        config.build("controller") if "controller" in config.nodes else None,
    )


def require_closed(config: Config) -> None:
    """Refuse to run a controller that needs an estimate which no node of the file gives."""
    if "controller" not in config.nodes or "observer" in config.nodes:
        return
    settings = config.build("controller")
    if settings.law.uses_state and not determines_state(settings.system.model.C):
        raise ControlError(
            f"{config.path}: method {settings.law.method} needs the whole state, which model.C "
            "does not give; add an observer section with observer_poles, or measure every state"
        )
