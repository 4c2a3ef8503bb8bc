"""Which control was acting between two measurements."""

from bisect import bisect_left

from lti_control.arrays import Array

_CAPACITY = 1000


class InputLog:
    """A control acts from its stamp, which is that of the measurement it answers, until the next.

    One with no usable stamp, such as a stop, acts from when it arrived. Times are nanoseconds.
    """

    def __init__(self, resting: Array, dt: float) -> None:
        self.held, self._dt = resting, dt * 1e9
        self._window = max(2e9, 300 * self._dt)
        self._stamps: list[int] = []
        self._controls: list[Array] = []
        self._unstamped: tuple[float, Array] | None = None
        self._latest: int | None = None
        self._newest_used = -1
        self._answered_unstamped = False

    def restart(self, stamp: int) -> None:
        """Begin at a measurement with this stamp."""
        keep = bisect_left(self._stamps, stamp + 2 * self._dt)
        del self._stamps[keep:], self._controls[keep:]
        self._latest, self._newest_used, self._answered_unstamped = stamp, -1, False

    def add(self, stamp: int | None, u: Array, since_measurement: int, stop: bool = False) -> None:
        """Note a control. Duplicates, and those overtaken by a later one, change nothing.

        One with no usable stamp answers the latest measurement, unless it is a `stop`.
        """
        if stamp is None or (self._latest is not None and abs(stamp - self._latest) > self._window):
            if self._unstamped is None or list(self._unstamped[1]) != list(u):
                self._unstamped = since_measurement / self._dt, u
            if not stop:
                self._answered_unstamped = True
            return
        if stamp <= self._newest_used:
            return
        self._unstamped = None
        if not self._stamps:  # the usual case
            self._stamps, self._controls = [stamp], [u]
            return
        index = bisect_left(self._stamps, stamp)
        end = index + 1 if self._stamps[index : index + 1] == [stamp] else index
        self._stamps[index:end], self._controls[index:end] = [stamp], [u]
        if len(self._stamps) > _CAPACITY:
            del self._stamps[0], self._controls[0]

    def answered(self) -> bool:
        """Whether the control for the latest measurement is in."""
        stamps = self._stamps
        return (bool(stamps) and stamps[-1] >= (self._latest or 0)) or self._answered_unstamped

    def advance(self, stamp: int, samples: int) -> list[Array]:
        """The control during each of the samples that led up to a measurement with this stamp."""
        start, stamps, unstamped = self._latest or 0, self._stamps, self._unstamped
        self._answered_unstamped = False
        if samples == 1 and stamps == [start] and start < stamp and not unstamped:  # the usual case
            self._newest_used, self.held, self._latest = stamps.pop(), self._controls.pop(), stamp
            return [self.held]
        if unstamped and not self.answered():
            unstamped = min(unstamped[0], samples - 1), unstamped[1]
        inputs = []
        for step in range(samples):
            end = stamp if step == samples - 1 else start + (stamp - start) * (step + 0.5) / samples
            while stamps and stamps[0] < end:
                self._newest_used, self.held = stamps.pop(0), self._controls.pop(0)
            if unstamped and step >= unstamped[0]:
                self.held = unstamped[1]
            inputs.append(self.held)
        self._latest, self._unstamped = stamp, None
        return inputs
