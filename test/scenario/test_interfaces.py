import pytest

from hamilton_alloc.errors import InputError
from support.scenarios import load


def interfaces(shared, *robots):
    listed = [{"name": name} | keys for name, keys in zip("ab", robots, strict=True)]
    team = {"name": "t", "robots": listed, "location": [0, 0], "values": [0, 1, 2]}
    found = load({"robot": shared, "teams": [team]}).robots
    return [robot.interface.of(name) for name, robot in found.items()]


def test_a_robot_inherits_a_topic_only_if_it_suits_its_own_type():
    shared = {"pose_topic": "/p/{robot}", "command_topic": "{robot}/go", "scan_topic": "{robot}/s"}
    alike = {"pose_type": "pose_stamped", "command_type": "twist_stamped"}
    unlike = {"pose_type": "amcl", "command_type": "nav2", "scan_topic": None}
    topics = [
        (i.pose_topic, i.command_topic, i.scan_topic) for i in interfaces(shared, alike, unlike)
    ]
    assert topics == [("/p/a", "a/go", "a/s"), ("b/amcl_pose", "b/navigate_to_pose", "")]


@pytest.mark.parametrize(
    ("shared", "cause"),
    [
        ({"pose_type": "mocap4r2", "body_name": 7}, "would share the body '7'"),
        ({"pose_type": "tf", "pose_topic": "/tf", "base_frame": "/base"}, "share the frame 'base'"),
        ({"pose_type": "amcl", "odom_topic": "odom"}, "would share the topic 'odom'"),
        ({"scan_topic": "/scan"}, "would share the topic '/scan'"),
        ({"base_frame": "{name}/base"}, "only {robot} is filled in"),
    ],
)
def test_what_would_mix_robots_up_is_refused(shared, cause):
    with pytest.raises(InputError) as refusal:
        interfaces(shared, {}, {})
    assert str(refusal.value).startswith("test.yaml:1: ") and cause in str(refusal.value)
