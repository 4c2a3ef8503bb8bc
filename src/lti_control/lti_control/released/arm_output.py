"""Joint commands with their own repeating of the stop, which in the node the supervisor does."""

from lti_control.arm.kinematics.poses import Vector
from lti_control.nodes.arm import output
from lti_control.nodes.runtime.topics import send_last

_STOP_REPEATS = 3


class JointCommands(output.JointCommands):
    _repeats = 0

    def send(self, command: Vector, period: float, flowing: bool = False) -> None:
        self._repeats = 0
        super().send(command, period, flowing)

    def stop(self, command: Vector | None, period: float) -> None:
        """Send a stop, which the next few calls of `repeat_stop` send again."""
        if command is not None:
            self.send(command, period)
            self._repeats = _STOP_REPEATS

    def repeat_stop(self) -> None:
        if self._repeats:
            self._repeats -= 1
            self.publisher.publish(self._message)

    def finish(self) -> None:
        """See that a stop leaves before the process ends."""
        if self._repeats:
            send_last(self.repeat_stop, [self.publisher])
