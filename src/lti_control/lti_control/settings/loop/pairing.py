"""What an observer and a controller in two processes tell each other, and their joined loop."""

import hashlib
import json
from dataclasses import asdict, dataclass, field

import numpy as np

from lti_control.design.free_modes import free_modes
from lti_control.errors import ControlError
from lti_control.loop.joined import JoinedLoop
from lti_control.loop.laws import state_feedback
from lti_control.loop.observer import verified_observer
from lti_control.loop.system import System
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.joined import acts_on_estimate
from lti_control.settings.loop.observer import ObserverSettings

Settings = ControllerSettings | ObserverSettings


@dataclass(frozen=True)
class Half:
    """One node's share of the loop."""

    model: str
    """A digest of the model, its period and its dead time."""
    method: str
    gain: list[list[float]]
    """Empty for a controller that takes no estimate, or that is to run whatever comes of it."""
    tracked: list[int]
    started: float
    """When the node started, on the system clock."""
    heard: float = field(default=0.0, compare=False)
    """When the controller started whose gain an observer has received."""

    def text(self) -> str:
        """JSON, which keeps every digit."""
        return json.dumps(asdict(self))

    @classmethod
    def parse(cls, text: str) -> "Half":
        """The inverse of `text`."""
        try:
            found = json.loads(text)
            gain = [[float(entry) for entry in row] for row in found["gain"]]
            tracked = [int(row) for row in found["tracked"]]
            model, method = str(found["model"]), str(found["method"])
            heard = float(found.get("heard", 0.0))
            return cls(model, method, gain, tracked, float(found["started"]), heard)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise ControlError("it is not a node's design") from None


def half_of(settings: Settings, started: float) -> Half:
    """What this node tells the other."""
    model = _digest(settings.system)
    if isinstance(settings, ObserverSettings):
        return Half(model, settings.design.method, settings.design.gain.tolist(), [], started)
    law = settings.law
    gain = law.gain.tolist() if acts_on_estimate(settings) and not law.excused else []
    return Half(model, law.method, gain, list(law.tracked.outputs or ()), started)


def shares_model(settings: Settings, other: Half) -> bool:
    """Whether the other node's gain is for this node's model."""
    return other.model == _digest(settings.system)


def joined_with(settings: Settings, other: Half) -> JoinedLoop | None:
    """The loop of this node and the other, if it is theirs to verify and they can."""
    if not (half_of(settings, 0.0).gain and other.gain and shares_model(settings, other)):
        return None
    system = settings.system
    try:
        gain = np.array(other.gain)
        if isinstance(settings, ControllerSettings):
            design = verified_observer(system, other.method, gain)
            return JoinedLoop(system, settings.law, (system, design))
        n, rows = len(system.x0), tuple(other.tracked or (0,))
        integrated = system.model.C[list(rows[: gain.shape[1] - n])]
        free = free_modes(system.model, np.vstack([gain[:, :n], integrated]))
        law = state_feedback(system, other.method, rows, gain, free)
    except (ValueError, IndexError):  # No node of ours sends a gain that does not fit its model.
        return None
    return JoinedLoop(system, law, (system, settings.design)) if law.settles else None


def _digest(system: System) -> str:
    model = system.model
    parts = (model.A, model.B, model.C, model.D, np.array([system.dt, system.dead_time]))
    numbers = b"".join((part + 0.0).astype("<f8").tobytes() for part in parts)
    return hashlib.sha256(numbers + str((model.D.shape, model.discrete)).encode()).hexdigest()[:16]
