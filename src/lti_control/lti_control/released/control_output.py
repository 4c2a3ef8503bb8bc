"""A loop's output with its own repeating of the stop, which in the nodes the supervisor does."""

from lti_control.nodes.loop import output
from lti_control.nodes.runtime.topics import send_last
from lti_control.supervision.supervisor import STOP_REPEATS


class ControlOutput(output.ControlOutput):
    _stops_owed = 0

    def begin_stopping(self) -> None:
        """Stop, and have `finish_stopping` repeat it a few times."""
        self.stop()
        self.withdraw()
        self._stops_owed = STOP_REPEATS

    def finish_stopping(self) -> None:
        """Call now and then while disabled."""
        if self._stops_owed:
            self._stops_owed -= 1
            self.stop()

    def stop_for_good(self, robot_too: bool) -> None:
        """Stop, and wait until it has arrived."""
        send_last(lambda: self.stop(robot_too), self.publishers)
