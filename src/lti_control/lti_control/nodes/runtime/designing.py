"""A node whose redesigns run beside its loop, since one of 200 states takes seconds."""

import sys
import threading
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from queue import SimpleQueue
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.service import Service

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.settings.parameters import ParameterError, Values

# How long a design may keep the interpreter from the loop. Python's default is 5 ms.
SWITCH_INTERVAL = 5e-5


class DesigningNode(ConfiguredNode):
    """The parameter services answer only when the design is done, verified and in use.

    A second thread takes their requests in turn and runs `redesign`. Meanwhile the loop goes on
    with the design that it has; the swap and the answer happen on the loop's own thread.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._ready: Any = None
        self._requests: SimpleQueue[tuple[Any, Any, Any]] = SimpleQueue()
        self._worker = threading.Thread(target=self._work, name="design", daemon=True)
        # The events executor cannot await a service's callback. It does pass whatever the callback
        # returns to `send_response`, with the header that a later answer needs.
        services: Any = self.services
        for service in services:
            if service.srv_type in (SetParameters, SetParametersAtomically):
                service.callback = lambda request, _response: request
                service.send_response = partial(self._defer, service)

    def retune(self, values: Values, changed: Collection[str]) -> None:
        if isinstance(self._ready, Exception):
            raise self._ready
        self.adopt(self._ready or self.redesign(values, changed), values, changed)

    def _defer(self, service: Service, request: Any, header: Any) -> None:
        if not self._worker.is_alive():
            sys.setswitchinterval(SWITCH_INTERVAL)
            self._worker.start()
        self._requests.put((service, request, header))

    def _work(self) -> None:
        while True:
            service, request, header = self._requests.get()
            if service.srv_type is SetParameters:
                response = SetParameters.Response(results=self._set_each(request.parameters))
            else:
                response = SetParametersAtomically.Response(result=self._set(request.parameters))
            self._on_loop_thread(partial(Service.send_response, service, response, header))

    def _set_each(self, messages: list[Any]) -> list[SetParametersResult]:
        """Those that hold together are set in one swap, and then the rest one by one.

        `ros2 param load` sends a dump in one such request, in the order of the alphabet. Taken in
        that order, a method could come before its gain, or a gain before its integrators.
        """
        counts = Counter(message.name for message in messages)
        group = {m.name: m for m in messages if m.name in self.values.parameters}
        group = {name: message for name, message in group.items() if counts[name] == 1}
        done: Collection[str] = ()
        while len(group) > 1:
            basis, parameters, ready = self._prepare(list(group.values()))
            if not isinstance(ready, Exception):
                done = group if self._swap(basis, parameters, ready).successful else ()
                break
            if not isinstance(ready, ParameterError) or not group.pop(ready.name, None):
                break
        success = SetParametersResult(successful=True)
        return [success if m.name in done else self._set([m]) for m in messages]

    def _set(self, messages: list[Any]) -> SetParametersResult:
        basis, parameters, ready = self._prepare(messages)
        if messages and not parameters:
            return SetParametersResult(successful=False, reason=f"unreadable parameter: {ready}")
        return self._swap(basis, parameters, ready)

    def _prepare(self, messages: list[Any]) -> tuple[Values, list[Parameter], Any]:
        """The values now, the request, and the settings that it gives or the reason for none."""
        basis, parameters = self.values, []
        try:
            parameters = [Parameter.from_parameter_msg(message) for message in messages]
            values, changed = self.plan(parameters)
            return basis, parameters, self.redesign(values, changed) if changed else None
        except Exception as error:  # raised again by `retune`, which makes it the refusal
            return basis, parameters, error

    def _swap(self, basis: Values, parameters: list[Parameter], ready: Any) -> SetParametersResult:
        def swap() -> SetParametersResult:
            self._ready = ready if basis is self.values else None
            try:
                return self.set_parameters_atomically(parameters)
            finally:
                self._ready = None

        return self._on_loop_thread(swap) or SetParametersResult(reason="internal error")

    def _on_loop_thread(self, work: Callable[[], Any]) -> Any:
        """Wait for the result. It is None if the work failed, as when a client has gone."""
        outcome: SimpleQueue[Any] = SimpleQueue()

        def run() -> None:
            try:
                outcome.put(work())
            except Exception as error:  # An exception that got out would end the spin.
                self.get_logger().error(f"a parameter request failed: {error!r}")
                outcome.put(None)

        if executor := self.executor:
            executor.create_task(run)
        return outcome.get()
