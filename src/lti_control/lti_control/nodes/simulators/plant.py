"""The simulated plant: `control` in, `measurement` and `state` out."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from lti_control.design.sampling import to_s
from lti_control.design.stability import verdict
from lti_control.loop.plant import Plant
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ERROR, OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.nodes.runtime.topics import make_header
from lti_control.nodes.runtime.vectors import VectorPublisher, subscribe_vector
from lti_control.settings.changes import Change
from lti_control.settings.loop.plant import PlantSettings

_REPEAT_PERIOD = 0.04
# Further behind than this, the plant gives up the lost time and does not race to catch up.
_MOST_LAG = 0.5
_REORDER_WINDOW = 2_000_000_000
# In lockstep a stamp of 0 may be a late answer to sample 0. It is not, if no other answer comes.
_WAIT_FOR_A_STAMP = 0.5


class PlantNode(ConfiguredNode):
    """Holds sample 0 until a control comes; then runs on a timer or, in lockstep, on controls."""

    NAME = "plant"
    settings: PlantSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        setup = self.settings.setup
        self.plant, self._system = Plant(setup), setup.system
        self.vectors = {topic: VectorPublisher(self, topic) for topic in ("measurement", "state")}
        self._measurement, self._state = self.vectors.values()
        subscribe_vector(self, "control", len(self._system.u0), self._on_control)
        subscribe_vector(
            self, "disturbance", len(setup.disturbance), self._on_disturbance, topics.RELIABLE
        )
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._repeater = self.every(_REPEAT_PERIOD, self._repeat)
        if self.settings.lockstep:
            self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        elif self.use_sim_time:
            self._timer = self.create_timer(self._system.dt, self._tick)
        else:
            self._timer = self.every(self._system.dt, self._tick)
        self._stamp, self._takes_unstamped = 0, False
        self._hold()
        poles = to_s(verdict(self._system.sampled.A, discrete=True).poles, self._system.dt)
        DesignPublisher(self).publish("open loop", np.zeros((0, 0)), poles)

    def apply(self, change: Change) -> None:
        self.plant.setup = replace(self.plant.setup, disturbance=change.settings.setup.disturbance)
        if change.differing:
            self.plant.disturb(self.plant.setup.disturbance)

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"sample": self.plant.sample}
        if self.diverged:
            return ERROR, "the state has overflowed; call ~/reset", figures
        if self._holding:
            return WARN, "holding the initial state until a control arrives", figures
        return OK, "running in lockstep" if self.settings.lockstep else "running", figures

    def on_clock_reset(self) -> None:
        if not self.settings.lockstep:
            self._stamp = 0
            self._hold()

    def _hold(self) -> None:
        self.plant.reset()
        # Controls that are still on their way from before a reset have older stamps than this.
        self._input, self._input_stamp = self._system.u0, self._stamp
        self._holding, self.diverged, self._sent = True, False, 0.0
        self._held_since = time.monotonic()
        self._unstamped: tuple[float, Any] | None = None
        self._repeater.reset()
        if not self.settings.lockstep:
            self._timer.cancel()

    def _repeat(self) -> None:
        """Say again what has had no answer: sample 0, or in lockstep any sample."""
        if self.diverged or time.monotonic() - self._sent < _REPEAT_PERIOD / 2:
            return
        if self._unstamped and time.monotonic() - self._unstamped[0] > _WAIT_FOR_A_STAMP:
            self.warn("stamp", "controls have no stamp, so each one counts as a sample")
            self._takes_unstamped = True
            self._step_in_lockstep(self._unstamped[1])
            return
        if self._holding and not self.settings.lockstep:
            self._stamp = self.now()
        self._publish(topics.INITIAL if self._holding else topics.REPEATED)
        if self.settings.wait_for_control:
            if self._holding and time.monotonic() - self._held_since > 5:
                self.warn("hold", "holding the initial state until a control arrives")
        elif self.settings.lockstep:
            self._step_in_lockstep(self._input)
        elif self._stamp:
            self._start_timer()

    def _start_timer(self) -> None:
        self._holding, self._start = False, self.now()
        self._repeater.cancel()
        self._timer.reset()

    def _on_control(self, stamp: int, label: str, u: Any) -> None:
        if self.settings.lockstep:
            answers = stamp >= self._stamp and (self._holding or label != topics.INITIAL)
            if answers and label != topics.STOP and not self.diverged:
                self._step_in_lockstep(u)
            elif not stamp and not label:
                self._on_unstamped_control(u)
        elif label == topics.STOP:
            self._input = self._input if self._holding else u
        elif not stamp or not 0 < self._input_stamp - stamp < _REORDER_WINDOW:
            self._input, self._input_stamp = u, stamp
            if self._holding:
                self._start_timer()

    def _on_unstamped_control(self, u: Any) -> None:
        if self._takes_unstamped:
            self._step_in_lockstep(u)
        else:
            self._unstamped = self._unstamped[0] if self._unstamped else time.monotonic(), u

    def _step_in_lockstep(self, u: Any) -> None:
        self._unstamped = None
        if self._holding:
            self._holding, self._start = False, self._stamp
        self._step(u)

    def _tick(self) -> None:
        if self._holding:
            return
        dt = self._system.dt
        due = int((self.now() - self._start) / 1e9 / dt + 0.25) - self.plant.sample
        if due > 1 + _MOST_LAG / dt and not self.use_sim_time:
            self.warn("lag", f"cannot keep real time: gave up {(due - 1) * dt:.2g} s")
            self._start += round((due - 1) * dt * 1e9)
            due = 1
        for _ in range(min(due, 1000)):
            self._step(self._input)

    def _step(self, u: Any) -> None:
        if self.diverged:
            return
        self.plant.step(u)
        self._stamp = self._start + round(self.plant.sample * self._system.dt * 1e9)
        if self.plant.state.dot(self.plant.state) < 1e200:
            self._publish("")
        else:
            self.diverged = True
            self.get_logger().error("the state has overflowed: the loop is unstable")

    def _publish(self, label: str) -> None:
        if self.settings.lockstep:
            self._clock_publisher.publish(Clock(clock=make_header(self._stamp).stamp))
            self._sent = time.monotonic()
        self._state.offer(self._stamp, label, self.plant.state)
        self._measurement.publish(self._stamp, label, self.plant.output)

    def _on_disturbance(self, _stamp: int, _label: str, disturbance: Any) -> None:
        self.plant.disturb(disturbance)

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stamp += round(self._system.dt * 1e9) if self.settings.lockstep else 1
        self._hold()
        response.success, response.message = True, "back at the initial state"
        return response


NODE = PlantNode
