"""One running node: its status, its design and its parameters."""

import asyncio
import time
from collections.abc import Callable, Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from lti_control_msgs.msg import Design
from rcl_interfaces.srv import GetParameters, ListParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from std_srvs.srv import SetBool

from lti_control.errors import ControlError
from lti_control.nodes.runtime.topics import LATCHED
from lti_control.view.ros.link import Link, NoAnswer
from lti_control.view.running import Raw, kind_of

# A node reports once a second.
_SILENCE = 3.0
_ASKING_TIME = 4.0
# A design of 200 states takes this order of time.
LONGEST_DESIGN = 120.0


def typed(text: str) -> object:
    """A plain number or flag keeps its ROS type, so that rqt_reconfigure can still edit it."""
    if text in ("true", "false"):
        return text == "true"
    is_plain = text.removeprefix("-").replace(".", "", 1).isdecimal() and text.isascii()
    return float(text) if is_plain else text


def setting(changes: Mapping[str, object]) -> SetParametersAtomically.Request:
    """The request for these values."""
    parameters = [Parameter(name, value=value) for name, value in changes.items()]
    return SetParametersAtomically.Request(parameters=[p.to_parameter_msg() for p in parameters])


class RemoteNode:
    """`kind` and `parameters` are empty until the first `read`. It outlives the node's restarts."""

    def __init__(self, link: Link, name: str, on_design: Callable[["RemoteNode"], None]) -> None:
        self.name, self._link, self._on_design = name, link, on_design
        self.kind = ""
        self.parameters: Raw = {}
        self.design: Design | None = None
        self.status = DiagnosticStatus()
        self.started = self.heard = time.monotonic()
        self.outdated = True
        """Whether the parameters may have changed since they were read."""
        self.busy = asyncio.Lock()
        """Held from a change until it has been read back."""

    async def connect(self) -> None:
        link, name = self._link, self.name
        self._enable = await link.client(SetBool, f"{name}/enable")
        self._list = await link.client(ListParameters, f"{name}/list_parameters")
        self._get = await link.client(GetParameters, f"{name}/get_parameters")
        self._set = await link.client(SetParametersAtomically, f"{name}/set_parameters_atomically")
        await link.subscribe(Design, f"{name}/design", self._take_design, LATCHED)

    @property
    def silence(self) -> float:
        """Seconds since its last report."""
        return time.monotonic() - self.heard

    @property
    def alive(self) -> bool:
        return self.silence < _SILENCE

    @property
    def drives(self) -> bool:
        """Whether this is a controller, which may show before its parameters are known."""
        return self.kind in ("controller", "arm_controller") or self._enable.service_is_ready()

    def hear(self, status: DiagnosticStatus) -> None:
        if not self.alive:
            self.outdated = True
        self.status, self.heard = status, time.monotonic()

    async def read(self) -> None:
        """Fetch `parameters`."""
        self.outdated = False
        try:
            listed = await self._link.insist(self._list, ListParameters.Request(), _ASKING_TIME)
            names = list(listed.result.names)
            request = GetParameters.Request(names=names)
            answer = await self._link.insist(self._get, request, _ASKING_TIME)
        except ControlError:
            self.outdated = True
            raise
        values = (_plain(parameter_value_to_python(value)) for value in answer.values)
        self.kind, self.parameters = kind_of(names), dict(zip(names, values, strict=False))

    async def set(self, changes: Mapping[str, object]) -> None:
        """All of them or none, or raise with the node's reason."""
        await self._link.insist(self._set, setting({}), _ASKING_TIME)  # only this may be repeated
        try:
            result = (await self._link.call(self._set, setting(changes), LONGEST_DESIGN)).result
        except NoAnswer as error:
            raise NoAnswer(f"{error}; the change may or may not be made") from None
        if not result.successful:
            raise ControlError(f"Refused, and nothing changed: {result.reason}")

    async def disable(self) -> None:
        _require(await self._link.insist(self._enable, SetBool.Request(data=False), _ASKING_TIME))

    async def enable(self) -> None:
        """Asked once only: a repeat could arrive after a later stop."""
        _require(await self._link.call(self._enable, SetBool.Request(data=True), _ASKING_TIME))

    def _take_design(self, design: Design) -> None:
        self.outdated = True
        if self.design == design:  # a latched message comes again whenever its sender is rematched
            return
        if self.design and design.revision <= self.design.revision:
            self.started = time.monotonic()
        self.design = design
        self._on_design(self)


def _require(response: SetBool.Response) -> None:
    if not response.success:
        raise ControlError(f"Refused: {response.message}")


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else value
