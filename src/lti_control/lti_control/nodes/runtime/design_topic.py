"""The latched `~/design` topic."""

import numpy as np
from lti_control_msgs.msg import Design

from lti_control.arrays import Array, ComplexArray
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import LATCHED, make_header
from lti_control.settings.loop.summary import design_summary


class DesignPublisher:
    """Tells late joiners, `lti-control tune` and the log what a node is running."""

    def __init__(self, node: ConfiguredNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(Design, "~/design", LATCHED)
        self.revision = 0

    def publish(
        self, method: str, gain: Array, poles: ComplexArray, summary: str = "", note: str = ""
    ) -> None:
        """Announce the next revision. `summary` replaces the usual line, and `note` follows it."""
        self.revision += 1
        summary = summary or design_summary(method, gain, poles)
        if note:
            summary += f" ({note})"
        self._publisher.publish(
            Design(
                header=make_header(self._node.stamp()),
                revision=self.revision,
                method=method,
                gain_rows=len(gain),
                gain=np.ravel(gain).tolist(),
                poles_real=poles.real.tolist(),
                poles_imag=poles.imag.tolist(),
                summary=summary,
            )
        )
        self._node.get_logger().info(summary)
