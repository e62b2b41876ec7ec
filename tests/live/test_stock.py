"""Bases, localisers and motion capture as they come."""

import math

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Quaternion
from lab import RELIABLE, patch, to_stamp
from robots import lone_robot


def test_a_robot_that_a_monitor_holds_goes_on_by_itself(lab):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab).start().until_driven()
    fleet.until(lambda: lab.says("the base is held"), move=False)
    fleet.run(5, move=False)
    fleet.until_at(3, 2)


def test_y_up_poses_are_named(lab):
    lab.serve(patch(1, 3.4))
    fleet = lone_robot(lab)
    robot = fleet["a"]

    def report(now):
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = to_stamp(now), "map"
        pose.pose.position.x, pose.pose.position.z = robot.x, -robot.y
        pose.pose.orientation = Quaternion(y=math.sin(robot.yaw / 2), w=math.cos(robot.yaw / 2))
        robot.poses.publish(pose)

    robot.report = report
    fleet.start().until(lambda: lab.says("Y-up"))
    assert robot.distance(1, 2) < 0.3


def test_amcls_silent_topic_is_named(lab):
    lab.serve(patch(3, 2))
    lab.node.create_publisher(PoseWithCovarianceStamped, "/a/amcl_pose", RELIABLE)
    amcl = {"pose__type": "pose_with_covariance", "pose__topic": "/{robot}/amcl_pose"}
    lab.start("coverage_agent", "-r", "__ns:=/a", robots=["a"], **amcl)
    lab.until(lambda: lab.says("set 'pose.type' to 'tf'"))


def test_a_correction_is_expected_within_the_stated_covariance(lab):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab, pose_type="pose_with_covariance")
    robot, variance = fleet["a"], 0.15**2

    def publish(message, publish=robot.poses.publish):
        message.pose.covariance[0] = message.pose.covariance[7] = variance
        publish(message)

    robot.poses.publish = publish
    fleet.start().until_driven()
    fleet.run(1)
    robot.y += 0.3
    fleet.run(0.5)
    assert robot.twist.linear.x > 0
    fleet.until_at(3, 2)

    variance = 0.0
    fleet.run(10)
    robot.y += 0.3
    fleet.until(lambda: lab.says("jumped"))
