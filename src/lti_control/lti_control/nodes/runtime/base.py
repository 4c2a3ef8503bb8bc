"""What all nodes share: declared parameters, live changes, diagnostics and the clock."""

import time
import traceback
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter
from rclpy.timer import Timer

from lti_control.errors import ControlError
from lti_control.nodes.runtime.chores import Chores
from lti_control.nodes.runtime.topics import make_header
from lti_control.nodes.runtime.traces import Traces
from lti_control.settings import catalog
from lti_control.settings.changes import (
    Change,
    describe,
    fixed_at_start,
    implied_by,
    live_part,
    same,
)
from lti_control.settings.constants import is_constant
from lti_control.settings.parameters import ParameterError, Values
from lti_control.supervision import silence

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_WARNING_PERIOD = 5.0


class ConfiguredNode(Node):
    """A node whose parameters are those of its module in `settings/`.

    A subclass works from `settings`, and overrides the methods from `verify` to `stop`. `values`,
    the parsed parameters, go no further than this class.
    """

    NAME: ClassVar[str]

    def __init__(
        self,
        parameters: Mapping[str, object] | None = None,
        built: tuple[Values, Any] | None = None,
        **options: Any,
    ) -> None:
        """`parameters` are overridden by those on the ROS command line; `options` go to rclpy.

        `built` is values with their settings. If they are this node's, it need not design again.
        """
        given, overrides = dict(parameters or {}), []
        if given.pop("use_sim_time", False):
            overrides.append(RosParameter("use_sim_time", value=True))
        # Undeclared names are let through to our own check, which suggests the right one.
        super().__init__(
            self.NAME, parameter_overrides=overrides, allow_undeclared_parameters=True, **options
        )
        declared = catalog.parameters_of(self.NAME)
        self._module = catalog.settings_module(self.NAME)
        self.values = Values(declared.values(), given).updated(self._overrides(declared))
        if built and same(built[0], self.values):
            self.settings: Any = built[1]
        else:
            self.settings = self.build(self.values)
        self._told: Mapping[str, object] = {}
        self._declare()
        self._storing = False
        self.add_on_set_parameters_callback(self._on_set)

        self.use_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.times = silence.Clock(time.monotonic, self.now if self.use_sim_time else None)
        self._epoch = time.time_ns() - time.monotonic_ns()
        if self.use_sim_time:
            backward = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1))
            self._jumps = self.get_clock().create_jump_callback(
                backward, post_callback=lambda _jump: self.on_clock_reset()
            )
        self.dropped: Counter[str] = Counter()
        self._warned: dict[str, float] = {}
        self._last_drop = ("", -_WARNING_PERIOD)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.traces, self.chores = Traces(self), Chores(self.every)
        self.chores.add(1.0, self.publish_diagnostics)

    def verify(self, settings: Any) -> None:
        """Raise ControlError if new settings do not suit the other nodes. On any thread."""

    def apply(self, change: Change) -> None:
        """Take verified settings into use, or raise ControlError having changed nothing.

        `settings` are still the old ones. Callbacks run one at a time, so this is always between
        two samples.
        """

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        """The level, the message and the values for `/diagnostics`."""
        return OK, "running", {}

    def on_clock_reset(self) -> None:
        """Simulated time jumped back."""

    def stop(self) -> None:
        """Leave the robot safe: the process is about to end."""

    @property
    def dt(self) -> float:
        return self.values["dt"]

    def build(self, values: Values) -> Any:
        """The settings for these values."""
        return self._module.build(values)

    def learn(self, told: Mapping[str, object]) -> None:
        """Make `settings` again, with values that came by topic in place of the parameters'."""
        self.settings, self._told = self.build(self.values.updated(told)), told

    def implied(self, values: Values, changed: Collection[str]) -> Mapping[str, object]:
        """Further parameters that must change along with `changed`."""
        return implied_by(self.NAME, self.settings, values, changed)

    def redesign(self, values: Values, changed: Collection[str]) -> Any:
        """The settings for these values. Changes nothing, and may run on another thread."""
        told = values.updated(self._told) if self._told else values
        if hasattr(self._module, "retune"):
            settings = self._module.retune(self.settings, told, changed)
        else:
            settings = self.build(told)
        self.verify(settings)
        return settings

    def adopt(self, settings: Any, values: Values, changed: Collection[str]) -> None:
        """Swap to verified settings."""
        self.apply(describe(self.NAME, settings, self.values, values, changed))
        self.settings = settings

    def retune(self, values: Values, changed: Collection[str]) -> None:
        """Take live `values` into use, or raise ControlError having changed nothing."""
        self.adopt(self.redesign(values, changed), values, changed)

    def now(self) -> int:
        """The node's time in nanoseconds. Wall time does not follow a step of the system clock."""
        if self.use_sim_time:
            return self.get_clock().now().nanoseconds
        return time.monotonic_ns() + self._epoch

    def stamp(self) -> int:
        """The time for a header that others compare with their own clock, in nanoseconds."""
        return self.now() if self.use_sim_time else time.time_ns()

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer that goes on while simulated time is paused.

        Each has its own clock. Of timers that share one and fall due together, the events executor
        calls some many times over, and then leaves them out for as many periods.
        """
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def warn(self, subject: str, text: str) -> None:
        """Log a warning, at most once in five seconds for each subject."""
        now = time.monotonic()
        if now - self._warned.get(subject, -_WARNING_PERIOD) >= _WARNING_PERIOD:
            self._warned[subject] = now
            self.get_logger().warning(text)

    def drop(self, topic: str, reason: str) -> None:
        """Count a message that cannot be used, and say why."""
        self.dropped[topic] += 1
        text = f"dropped a message on {topic}: {reason} ({self.dropped[topic]} so far)"
        self._last_drop = text, time.monotonic()
        self.warn(topic, text)

    def store(self, changes: Mapping[str, object]) -> None:
        """Show values that the node worked out for itself in its ROS parameters."""
        self.values = self.values.updated(changes)
        self._storing = True
        try:
            self.set_parameters([RosParameter(n, value=self.values.as_typed(n)) for n in changes])
        finally:
            self._storing = False

    def plan(self, parameters: list[RosParameter]) -> tuple[Values, set[str]]:
        """The values after a request, and the live names that it sets. Changes nothing."""
        current, declared = self.values, self.values.parameters
        for parameter in parameters:
            name, value = parameter.name, parameter.value
            if name not in declared and not catalog.is_ros_parameter(name):
                raise catalog.unknown_parameter(name, [self.NAME])
            if value is None:
                raise ParameterError(name, "cannot be deleted; set it to '' to clear it")
            if name not in declared and value != self.get_parameter_or(name).value:
                raise fixed_at_start(name)
        ours = {p.name: p.value for p in parameters if p.name in declared}
        live = live_part(current, ours)
        if not live:
            return current, set()
        values = current.updated(live)
        values = values.updated(implied := self.implied(values, live))
        replaced = {declared[name].replaces for name in live} - {""}
        cleared = (name for name in replaced if values.differs(current, name))
        return values, {*live, *implied, *cleared, *values.moved_by_constants(current)}

    def publish_diagnostics(self) -> None:
        """Publish the status now; this also happens once a second."""
        level, message, figures = self.status()
        if level == OK and time.monotonic() - self._last_drop[1] < _WARNING_PERIOD:
            level, message = WARN, self._last_drop[0]
        figures = {**figures, "dropped": sum(self.dropped.values())}
        status = DiagnosticStatus(
            level=level,
            name=f"{self.get_namespace().rstrip('/')}/{self.get_name()}",
            message=message,
            hardware_id="lti_control",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        self._diagnostics.publish(
            DiagnosticArray(header=make_header(self.stamp()), status=[status])
        )

    def _overrides(self, declared: Collection[str]) -> dict[str, object]:
        """Our share of the command line's parameters. A wildcard brings other nodes' too."""
        given = {name: parameter.value for name, parameter in self._parameter_overrides.items()}
        ours = {name: raw for name, raw in given.items() if name in declared or is_constant(name)}
        for name in given:
            if not (name in ours or catalog.is_ros_parameter(name) or catalog.owner_of(name)):
                raise catalog.unknown_parameter(name, [self.NAME])
        return ours

    def _declare(self) -> None:
        for name, parameter in self.values.parameters.items():
            # Dynamic typing, because one list of poles may arrive as integers, doubles or text.
            unit = f" [{parameter.unit}]" if parameter.unit else ""
            descriptor = ParameterDescriptor(
                description=parameter.description + unit,
                additional_constraints=parameter.kind.label + ("" if parameter.live else ", fixed"),
                dynamic_typing=True,
            )
            self.declare_parameter(name, self.values.as_typed(name), descriptor, True)

    def _on_set(self, parameters: list[RosParameter]) -> SetParametersResult:
        # The change is made here and not after the set, as Humble has no post-set callback.
        # Nothing that runs later can refuse it.
        try:
            if not self._storing:
                self._change(parameters)
        except ControlError as error:
            self.get_logger().warning(f"refused, and nothing changed: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        except Exception as error:  # An exception that got out would end the spin, and the loop.
            self.get_logger().error(traceback.format_exc())
            return SetParametersResult(successful=False, reason=f"internal error: {error!r}")
        return SetParametersResult(successful=True)

    def _change(self, parameters: list[RosParameter]) -> None:
        values, changed = self.plan(parameters)
        if changed:
            self.retune(values, changed)
            self.values = values
            if also := changed.difference(parameter.name for parameter in parameters):
                self.store({name: values[name] for name in also})
