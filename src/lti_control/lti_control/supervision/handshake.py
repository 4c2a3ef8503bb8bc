"""How a controller and the simulated plant begin a run."""

from lti_control.supervision.silence import Clock

# The simulated plant starts at the first answer. Letting its first repeats of sample 0 go by
# gives the observer and any recorder time to match `control` too.
_UNANSWERED = 2
# `measurement` can take seconds longer to match than `state_estimate`.
_UNANSWERED_WHILE_UNMEASURED = 150
# A sender may repeat its very first sample for this long, while it discovers our answer.
_DISCOVERY_GRACE = 3.0


class Handshake:
    """The plant repeats sample 0, labelled `initial`, until it is answered."""

    def __init__(self, clock: Clock) -> None:
        self._wall = clock.wall
        self._began_at: float | None = None
        self._initial_seen = 0

    def begin(self, initial: bool, lacks_measurement: bool) -> bool:
        """The first sample of a run has come. Returns whether to answer it."""
        self._began_at = self._wall()
        if not initial:
            return True
        self._initial_seen += 1
        patience = _UNANSWERED_WHILE_UNMEASURED if lacks_measurement else _UNANSWERED
        return self._initial_seen > patience

    def finish(self) -> None:
        """A later sample has come."""
        self._began_at, self._initial_seen = None, 0

    def excuses_repeat(self) -> bool:
        """Whether a repeated stamp still counts as fresh, as its sender awaits the first answer."""
        return self._began_at is not None and self._wall() - self._began_at < _DISCOVERY_GRACE
