"""When a simulated robot may take its next step, so that a busy machine is not taken for delay."""

PATIENCE = 1.0  # s: the longest that simulated time waits for a controller
_PROMPT = 0.08  # s: a repeated stop command comes less often than this
_PROMPT_WHILE_HOLDING = 0.03
_TRUST_TO_WAIT, _TRUST_TO_START, _MOST_TRUST = 2, 4, 8


class Pacing:
    """Commands carry no stamp, so a controller shows only by answering sample after sample.

    The robot holds its start until one does. From then on each step waits for the answer to the
    sample before it. When answers cease, or only trickle in, time runs on without them.
    All times are wall time in seconds.
    """

    def __init__(self, hold: bool, now: float) -> None:
        self.holding = hold
        self._trust, self._sent = 0, now
        self._delay: float | None = None

    @property
    def connected(self) -> bool:
        """Whether a controller is answering."""
        return self._trust >= _TRUST_TO_WAIT

    def answer(self, now: float) -> None:
        """A command came."""
        if self._delay is None:
            self._delay = now - self._sent

    def advance(self, now: float) -> bool:
        """Whether the next sample may go out; if so, it is taken to go out now."""
        patience = PATIENCE if self.connected else 0.0
        if self.holding:
            patience = _PROMPT_WHILE_HOLDING
        if self._delay is None and now - self._sent < patience:
            return False
        if self._delay is None:
            self._trust = 0
        elif self._delay < _PROMPT:
            self._trust = min(self._trust + 1, _MOST_TRUST)
        else:
            self._trust = max(self._trust - 1, 0)
        if self._trust >= _TRUST_TO_START:
            self.holding = False
        self._sent, self._delay = now, None
        return True
