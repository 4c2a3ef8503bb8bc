"""Wait for what a node says of itself on /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray


def wait_for_status(probe, node, beginning=""):
    """A node's next status whose message begins like this. A relative name is the probe's peer."""
    name, statuses = probe.node.resolve_topic_name(node), []
    subscription = probe.node.create_subscription(
        DiagnosticArray, "/diagnostics", lambda array: statuses.extend(array.status), 100
    )
    found = probe.wait(
        lambda: [s for s in statuses if s.name == name and s.message.startswith(beginning)],
        what=f"for {node} to say '{beginning}'",
    )
    probe.node.destroy_subscription(subscription)
    return found[0]


def values_of(status):
    return {pair.key: pair.value for pair in status.values}
