"""The check of a controller's settings and an observer's together."""

from functools import lru_cache

from lti_control.loop.cautions import missed_pole_warnings, notes_on, sensitivity_warnings
from lti_control.loop.joined import JoinedLoop
from lti_control.loop.laws import Law
from lti_control.loop.observer import ObserverDesign
from lti_control.loop.system import System
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.observer import ObserverSettings


def acts_on_estimate(controller: ControllerSettings) -> bool:
    """Whether an observer, if there is one, is in the loop."""
    return controller.law.uses_state and controller.feedback != "measurement"


def joined_loop(
    controller: ControllerSettings, observer: ObserverSettings | None
) -> JoinedLoop | None:
    """None for a law that does not settle, and for nodes that run at different rates."""
    system, law = controller.system, controller.law
    if not law.settles:
        return None
    if not (observer and acts_on_estimate(controller)):
        return _joined(system, law, None)
    theirs = observer.system
    fits = theirs.dt == system.dt and all(
        getattr(theirs.model, name).shape == getattr(system.model, name).shape for name in "BC"
    )
    return _joined(system, law, (theirs, observer.design)) if fits else None


def require_joined(controller: ControllerSettings, observer: ObserverSettings | None) -> None:
    """Refuse two designs that are each stable and together are not."""
    if not controller.law.excused and (loop := joined_loop(controller, observer)):
        loop.require_sound()


def remarks(controller: ControllerSettings | None, observer: ObserverSettings | None) -> list[str]:
    """The notes and warnings on these designs that belong before any run."""
    notes = notes_on(controller.system, controller.law) if controller else ()
    loop = joined_loop(controller, observer) if controller else None
    warnings = [
        *missed_pole_warnings("controller", controller.law.missed if controller else ()),
        *missed_pole_warnings("observer", observer.design.missed if observer else ()),
        *(sensitivity_warnings(loop) if loop else ()),
    ]
    return [*(f"Note: {note}" for note in notes), *(f"Warning: {text}" for text in warnings)]


@lru_cache(maxsize=2)
def _joined(system: System, law: Law, observer: tuple[System, ObserverDesign] | None) -> JoinedLoop:
    return JoinedLoop(system, law, observer)
