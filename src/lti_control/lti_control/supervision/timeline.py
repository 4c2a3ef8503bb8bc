"""Count samples in a stream that jitters, repeats, reorders, loses stamps or starts again."""

FIRST = -1
"""The stream begins, or begins again after its clock went back."""
REPEAT = -2
"""The same stamp as the latest sample."""
OLD = -3
"""Overtaken by a later sample."""
EARLY = 0
"""Between two samples, from a sensor that is faster than dt."""

_SECOND = 1_000_000_000
_PATIENCE = _SECOND // 10


class Timeline:
    """All times are nanoseconds. A stamp of 0 is no stamp: the time of arrival stands in."""

    def __init__(self, dt: float, thin: bool) -> None:
        """With `thin`, a stream that is faster than dt is cut down to one sample each dt."""
        self._dt, self.thin = dt * _SECOND, thin
        self.reset()

    def reset(self) -> None:
        """Take the next message as the first."""
        self.time = 0
        self._stamp: int | None = None
        self._arrival: int | None = None
        self._interval, self._seen, self._old_in_a_row = self._dt, 0, 0
        self._one_step_next, self._phase = False, 0.0
        self._median = self._dt
        self._first_skipped: int | None = None
        self._in_lockstep = False

    def place(self, stamp: int, arrival: int, initial: bool = False) -> int:
        """The samples since the latest one, or else FIRST, REPEAT, OLD or EARLY.

        `initial` marks the first sample of a run, which its sender may repeat with new stamps.
        """
        stamped = bool(stamp) or initial
        if self._arrival is None:
            return self._begin(stamp, arrival, initial)
        if stamped and self._stamp is not None and stamp < self._stamp:
            return self._begin(stamp, arrival, initial) if self._went_back(stamp, arrival) else OLD
        if initial:
            return self._begin(stamp, arrival, initial)
        if stamped and stamp == self._stamp:
            return REPEAT
        interval = stamp - self.time if stamped else arrival - self._arrival
        self.time += interval
        if self._one_step_next or (stamped and self._stamp is None):
            interval = round(self._dt)
        self._stamp = stamp if stamped else self._stamp
        self._arrival, self._one_step_next, self._old_in_a_row = arrival, False, 0
        return self._count(interval)

    def sender_waits(self, now: int) -> bool:
        """Whether the stream fell silent at the very first message that was skipped.

        Then it is no fast sensor, but a plant in lockstep that does not stamp with its own time.
        Place that message again: from now on each one counts as one sample.
        """
        if self._in_lockstep or self._arrival is None or self._first_skipped != self._seen:
            return False
        own_time = self._stamp is not None and abs(self._stamp - self._arrival) > _SECOND
        if own_time or now - self._arrival < _PATIENCE + min(self._dt, _PATIENCE / 2):
            return False
        self._in_lockstep, self._stamp = True, None
        return True

    def rate_misfit(self) -> str:
        """What is wrong with the stream's rate, if anything. Loss leaves the median be."""
        if self._seen < 30 or any(
            0.8 < i / self._dt < 1.25 for i in (self._median, self._interval)
        ):
            return ""
        effect = "samples are skipped" if self._interval < self._dt else "the design does not hold"
        if self._in_lockstep or (not self.thin and self._interval < self._dt):
            effect = "the design holds only if the plant waits for each control"
        return (
            f"measurements come at {_SECOND / max(self._interval, 1):.3g} Hz but dt = "
            f"{self._dt / _SECOND:g} s means {_SECOND / self._dt:.4g} Hz, so {effect}; "
            "set dt to the sensor's period"
        )

    def _begin(self, stamp: int, arrival: int, initial: bool) -> int:
        self.reset()
        self.time, self._arrival, self._one_step_next = stamp, arrival, initial
        self._stamp = stamp if stamp or initial else None
        return FIRST

    def _went_back(self, stamp: int, arrival: int) -> bool:
        """A stray old message comes alone or in a burst; after a reset only old ones come."""
        self._old_in_a_row += 1
        if self.time - stamp > max(_SECOND, 20 * self._dt):
            return self._old_in_a_row >= 2
        waited = abs(arrival - (self._arrival or 0))
        return self._old_in_a_row >= 3 and waited > _SECOND / 10 + 2 * self._dt

    def _count(self, interval: int) -> int:
        # Samples lie on a grid that follows the stream's mean phase, so that one late message
        # does not count as two samples and the next as none.
        dt = self._dt
        self._seen += 1
        self._median *= 1.02 if interval > self._median else 1 / 1.02
        self._phase += interval
        if 0.9 * dt < interval < 1.1 * dt and 0.5 * dt < self._phase < 1.5 * dt:  # the usual case
            self._interval += 0.1 * (interval - self._interval)
            self._phase = 0.9 * (self._phase - dt)
            return 1
        self._interval += 0.1 * (min(max(interval, 0), 5 * self._interval + dt) - self._interval)
        samples = round(self._phase / dt)
        if self._in_lockstep:
            return 1
        if self.thin and self._interval < 0.9 * dt:
            samples = max(samples, EARLY)
            if not samples and self._first_skipped is None:
                self._first_skipped = self._seen
            self._phase -= samples * dt
            return samples
        samples = max(samples, 1)
        self._phase = max(0.9 * (self._phase - samples * dt), -dt / 2)
        return samples
