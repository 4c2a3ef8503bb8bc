"""Our reading and writing of the wire format, against rclpy's."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")
from lti_control_msgs.msg import VectorStamped  # noqa: E402
from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402

from lti_control.nodes.runtime.vectors import (
    decoder,
    encode,  # noqa: E402
)
from support.probe import vector  # noqa: E402


@pytest.mark.parametrize("size", [1, 2, 7, 200])
@pytest.mark.parametrize("stamp", [0, 999_999_999, 1_797_753_471_176_831_385, -5])
def test_rclpy_reads_what_we_write(size, stamp):
    data = np.random.default_rng(size).normal(size=2 * size)[::2]
    assert deserialize_message(encode(stamp, data), VectorStamped) == vector(data, stamp)


@pytest.mark.parametrize("label", ["", "a", "abc", "stop", "initial", "base_link", "θ" * 9])
@pytest.mark.parametrize("size", [0, 1, 2, 3])
def test_we_read_what_rclpy_writes_whatever_length_we_expect(size, label):
    data = [1.5, -2.0, 1e-300][:size]
    stamp, found, values = decoder(2)(serialize_message(vector(data, 12_000_000_034, label)))
    assert (stamp, found, list(values)) == (12_000_000_034, label, data)
