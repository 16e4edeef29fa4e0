"""Names the likely cause when a robot is silent or does not listen."""

import difflib
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

_SETTINGS = {
    "nav_msgs/msg/Odometry": "pose_type: odometry",
    "geometry_msgs/msg/PoseStamped": "pose_type: pose_stamped",
    "turtlesim/msg/Pose": "pose_type: turtlesim",
    "turtlesim_msgs/msg/Pose": "pose_type: turtlesim",
    "geometry_msgs/msg/Twist": "command_type: twist",
    "geometry_msgs/msg/TwistStamped": "command_type: twist_stamped",
}


def why_silent(node: Node, subscription: Any) -> str:
    topic = subscription.topic_name
    publishers = node.get_publishers_info_by_topic(topic)
    if not publishers:
        return f"nobody publishes {topic}{_hint(node, topic, node.count_publishers, 'pose_topic')}"
    return _wrong_type(subscription, publishers) or (
        f"{topic} has a publisher, but no usable pose arrives: it has stalled, the network "
        "drops its messages, or they hold NaN, only zeros or a frozen stamp"
    )


def why_unheard(node: Node, publisher: Any) -> str:
    topic = publisher.topic_name
    readers = node.get_subscriptions_info_by_topic(topic)
    if not readers:
        hint = _hint(node, topic, node.count_subscribers, "command_topic")
        return f"nobody listens to {topic}{hint}"
    if cause := _wrong_type(publisher, readers):
        return cause
    for reader in readers:
        verdict, reason = qos_check_compatible(publisher.qos_profile, reader.qos_profile)
        if verdict == QoSCompatibility.ERROR:
            return f"the QoS of {reader.node_name} on {topic} does not match: {reason}"
    return f"{topic} has a subscriber that has not connected yet"


def _wrong_type(ours: Any, theirs: list[Any]) -> str | None:
    expected = f"{ours.msg_type.__module__.partition('.')[0]}/msg/{ours.msg_type.__name__}"
    found = {endpoint.topic_type for endpoint in theirs}
    if expected in found:
        return None
    kind = min(found)
    remedy = f"set '{_SETTINGS[kind]}' in the scenario" if kind in _SETTINGS else "convert it"
    return f"the robot uses {kind} on {ours.topic_name}, not {expected}; {remedy}"


def _hint(node: Node, topic: str, count: Any, key: str) -> str:
    """Suggest a topic of a likely type that the robot uses and the adapter does not."""
    ours = {each.topic_name for each in (*node.subscriptions, *node.publishers)}
    likely = {kind for kind, setting in _SETTINGS.items() if setting[:4] == key[:4]}
    others = [
        name
        for name, kinds in node.get_topic_names_and_types()
        if name not in ours and likely & set(kinds) and count(name)
    ]
    for match in difflib.get_close_matches(topic, others, 1, cutoff=0.4):
        return f"; should '{key}' be {match}?"
    return f"; check that the robot runs, '{key}', ROS_DOMAIN_ID and the discovery range"
