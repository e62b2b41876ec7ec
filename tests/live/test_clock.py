"""`use_sim_time`."""

import itertools

import pytest
from lab import patch, to_seconds, to_stamp
from robots import lone_robot
from rosgraph_msgs.msg import Clock


def stamps(robot, first):
    return [to_seconds(command.header.stamp) for command in robot.commands[first:]]


def test_nothing_is_commanded_before_the_first_clock(lab):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab)
    lab.start("coverage_agent", "-r", "__ns:=/a", **fleet.parameters)
    lab.until(lambda: lab.says("no /clock"), again=lambda: fleet["a"].publish(5))
    lab.spin(0.5)
    assert fleet["a"].commands == []


def test_commands_follow_a_paused_slow_fast_and_restarted_clock(lab):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab).start().until_driven()
    robot = fleet["a"]

    # Paused for longer than pose.timeout: no command, and no pose goes stale.
    first = len(robot.commands)
    lab.until(lambda: lab.says("/clock stands still"), again=fleet.publish_clock)
    assert len(robot.commands) == first
    fleet.step()
    assert robot.is_driven

    # Slow: a command for every four messages of 25 ms.
    first, start = len(robot.commands), fleet.now
    for _ in range(3):
        for _ in range(3):
            fleet.announce(fleet.now + 0.025)
            lab.spin(0.05)
        fleet.step(0.025)
    assert stamps(robot, first) == pytest.approx([start + 0.1, start + 0.2, start + 0.3])

    # Fast: the periods that were skipped are not made up in a burst.
    first = len(robot.commands)
    for _ in range(5):
        fleet.step(0.3)
    gaps = [b - a for a, b in itertools.pairwise(stamps(robot, first - 1))]
    assert gaps == pytest.approx([0.3] * 5)

    # A second bridge repeats what the first has said.
    first, start = len(robot.commands), fleet.now
    for _ in range(5):
        fleet.clock.publish(Clock(clock=to_stamp(fleet.now - 0.3)))
        lab.spin(0.05)
        fleet.step()
    assert stamps(robot, first) == pytest.approx([start + k / 10 for k in range(1, 6)])
    assert robot.is_driven

    fleet.step(1 - fleet.now, move=False)
    assert stamps(robot, -1) == pytest.approx([1])
    fleet.until_at(3, 2)
