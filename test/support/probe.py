"""A test's own ROS node. Its callbacks run only inside `wait`, on the test's thread."""

import time

import rclpy
from lti_control_msgs.msg import VectorStamped
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.signals import SignalHandlerOptions

from lti_control.nodes.runtime.topics import make_header


def vector(data, stamp=0, label=""):
    """A VectorStamped; `stamp` is in nanoseconds."""
    return VectorStamped(header=make_header(stamp, label), data=[float(x) for x in data])


class Probe:
    def __init__(self, namespace):
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", namespace=namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._clients = {}

    def close(self):
        self.executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)

    def wait(self, condition, seconds=40, what=""):
        """Spin until the condition holds, and return its value."""
        end = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < end, f"waited {seconds} s in vain {what}"
            self.executor.spin_once(0.01)
        return value

    def spin(self, seconds):
        """For showing that something does not happen."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= end, seconds + 1)

    def listen(self, topic, kind=VectorStamped, qos=1000):
        """A list that grows by each message."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def publisher(self, topic, kind=VectorStamped, qos=100, readers=0):
        """A publisher, once it has matched that many subscriptions."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= readers, what=f"for {topic}")
        return publisher

    def call(self, name, kind, **request):
        """A service's response. Fast DDS can lose a new client's first; then it is asked again."""
        fresh = name not in self._clients
        if fresh:
            self._clients[name] = self.node.create_client(kind, name)
        client = self._clients[name]
        self.wait(client.service_is_ready, what=f"for {name}")
        answer = client.call_async(kind.Request(**request))
        if fresh:
            end = time.monotonic() + 5
            self.wait(lambda: answer.done() or time.monotonic() > end)
            answer = answer if answer.done() else client.call_async(kind.Request(**request))
        self.wait(answer.done, what=f"for an answer from {name}")
        return answer.result()

    def set(self, node, values):
        """Set parameters atomically; the result has `successful` and `reason`."""
        parameters = [Parameter(n, value=value).to_parameter_msg() for n, value in values.items()]
        name = f"{node}/set_parameters_atomically"
        return self.call(name, SetParametersAtomically, parameters=parameters).result

    def get(self, node, name):
        (value,) = self.call(f"{node}/get_parameters", GetParameters, names=[name]).values
        return parameter_value_to_python(value)
