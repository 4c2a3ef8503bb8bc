"""A configuration's loop as step objects, for running it without ROS."""

from dataclasses import dataclass
from itertools import combinations

from lti_control.design.wording import plural
from lti_control.errors import ControlError
from lti_control.loop.controller import Controller, determines_state
from lti_control.loop.observer import Observer
from lti_control.loop.plant import Plant
from lti_control.loop.simulation import Trip
from lti_control.loop.system import System
from lti_control.settings.config import Config
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.observer import ObserverSettings
from lti_control.settings.loop.plant import PlantSettings
from lti_control.settings.parameters import ParameterError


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

    def trip(self) -> Trip | None:
        """A fresh one, if the controller has an output range."""
        if not (self.controller and self.controller.output_range):
            return None
        return Trip(self.controller.output_range, self.controller.safe_input)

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
    loop = LoopSettings(
        config.build("plant"),
        config.build("observer") if "observer" in config.nodes else None,
        config.build("controller") if "controller" in config.nodes else None,
    )
    _check_sizes(config, loop)
    return loop


def _systems(loop: LoopSettings) -> dict[str, System]:
    parts = {"plant": loop.plant.setup, "observer": loop.observer, "controller": loop.controller}
    return {node: part.system for node, part in parts.items() if part}


def _check_sizes(config: Config, loop: LoopSettings) -> None:
    """A section may have a model of its own, but what one node sends the next must take."""
    for (first, one), (second, other) in combinations(_systems(loop).items(), 2):
        for name, what in (("B", "input"), ("C", "output"), ("A", "state")):
            sizes = [len(getattr(system.model, f"{what}s")) for system in (one, other)]
            if sizes[0] != sizes[1] and (first, what) != ("plant", "state"):
                with config.locating(second):
                    raise ParameterError(
                        f"model.{name}",
                        f"the {second}'s model has {sizes[1]} {plural(sizes[1], what)}, "
                        f"and the {first}'s {sizes[0]}; give the model once, under '/**'",
                    )


def require_one_rate(config: Config, loop: LoopSettings) -> None:
    """Without ROS every node takes one step for each sample."""
    periods = {node: system.dt for node, system in _systems(loop).items()}
    if len(set(periods.values())) > 1:
        found = ", ".join(f"{dt:g} s for the {node}" for node, dt in periods.items())
        raise ControlError(
            f"{config.path}: dt: is {found}; only `run` takes several rates, so give it once, "
            "under '/**'"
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
