"""A navigator with the interface of Nav2's bt_navigator, which drives straight to its goal.

Run as `navigator.py ROBOT`. Like the real one, it hands each pose on `goal_pose` to its own action
server, where a new goal aborts the old. Each word on `trouble` names one fault to come.
"""

import math
import sys
import time

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future
from std_msgs.msg import String

SPEED, TOLERANCE, PERIOD = 0.8, 0.1, 0.05
# How long the fault `late` holds a pose back.
DELAY = 1.0
# The lasting fault `fence` fails every goal beyond this x.
FENCE = 2.2


class Navigator:
    def __init__(self, node):
        self.pose, self.troubles, self.held = None, [], None
        # The running goal's handle, and the future that ends its execution.
        self.running = None
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.events = node.create_publisher(String, "events", latched)
        self.base = node.create_publisher(Twist, "cmd_vel", 1)
        self.server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self.execute,
            goal_callback=self.consider,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.client = ActionClient(node, NavigateToPose, "navigate_to_pose")
        self.client.wait_for_server()
        node.create_subscription(String, "trouble", self.arm, latched)
        node.create_subscription(PoseStamped, "pose", self.locate, qos_profile_sensor_data)
        node.create_subscription(PoseStamped, "goal_pose", self.receive, qos_profile_sensor_data)
        node.create_timer(PERIOD, self.drive)

    def tell(self, event):
        self.events.publish(String(data=event))

    def arm(self, message):
        self.troubles = message.data.split()
        self.tell("armed")

    def suffers(self, fault):
        if self.troubles[:1] != [fault]:
            return False
        self.tell(self.troubles.pop(0))
        return True

    def locate(self, message):
        self.pose = message.pose

    def receive(self, pose):
        if not self.suffers("lose"):
            self.held = (time.monotonic() + DELAY * self.suffers("late"), pose)

    def consider(self, _):
        return GoalResponse.REJECT if self.suffers("reject") else GoalResponse.ACCEPT

    async def execute(self, handle):
        if self.running:
            self.end("abort")
        ended = Future()
        self.running = (handle, ended)
        self.tell("start")
        await ended
        return NavigateToPose.Result()

    def end(self, how):
        (handle, ended), self.running = self.running, None
        self.base.publish(Twist())
        getattr(handle, "canceled" if handle.is_cancel_requested else how)()
        ended.set_result(None)
        self.tell(how)

    def drive(self):
        if self.held and time.monotonic() >= self.held[0]:
            self.client.send_goal_async(NavigateToPose.Goal(pose=self.held[1]))
            self.held = None
        if not (self.running and self.pose):
            return
        handle, _ = self.running
        goal, here, turn = (
            handle.request.pose.pose.position,
            self.pose.position,
            self.pose.orientation,
        )
        way = complex(goal.x - here.x, goal.y - here.y) / complex(turn.w, turn.z) ** 2
        if handle.is_cancel_requested:
            self.end("canceled")
        elif self.suffers("fail") or (self.troubles == ["fence"] and goal.x > FENCE):
            self.end("abort")
        elif abs(way) < TOLERANCE:
            self.end("succeed")
        else:
            command = Twist()
            command.linear.x = min(SPEED, max(0.0, 2 * way.real))
            command.angular.z = 2 * math.atan2(way.imag, way.real)
            self.base.publish(command)


if __name__ == "__main__":
    rclpy.init(args=["navigator", "--ros-args", "--disable-external-lib-logs"])
    node = rclpy.create_node("bt_navigator", namespace=sys.argv[1], enable_rosout=False)
    navigator = Navigator(node)
    rclpy.spin(node)
