"""A clock that a test owns."""

from lti_control.supervision.silence import Clock


class Time:
    def __init__(self):
        self.now, self.simulated = 100.0, 0

    def wall(self):
        return self.now

    def clock(self, simulated=False):
        return Clock(self.wall, (lambda: self.simulated) if simulated else None)
