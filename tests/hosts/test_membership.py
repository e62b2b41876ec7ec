"""Robots join and leave a fleet, each on a host whose link is slow and loses packets."""

import math
import signal
import time

import pytest
from hosted import DELAY, JITTER, LOSS, TOUCHING, Fleet, names
from lab import PATIENCE
from network import Network
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

ROBOTS = names(6)
*FOUNDERS, NEWCOMER = ROBOTS
# The newcomer's body waits off the target, since nobody knows of it yet.
STARTS = [(0.3, 0.3), (0.8, 0.3), (1.3, 0.3), (0.3, 0.8), (0.8, 0.8), (3.6, 1.5)]
# Seconds for news to reach everyone.
SOON = 10
# DDS must first discover a newcomer, and loss makes that take several seconds.
DISCOVERY = 10
# So long that a robot which only falls silent keeps its share for more than `SOON`.
TIMEOUT = 30.0


def seconds_to_form(fleet, team):
    start = time.monotonic()
    fleet.lab.until(lambda: fleet.are_a_team(team))
    return time.monotonic() - start


def nearest(fleet, point):
    return min(ROBOTS, key=lambda robot: math.dist(fleet.place(robot), point))


def move_target(fleet, origin, size):
    fleet.target = fleet.write_target("moved", origin, size)
    change = [Parameter("target", value=fleet.target).to_parameter_msg()]
    reply = fleet.lab.call(SetParameters, "/density_server/set_parameters", parameters=change)
    assert reply.results[0].successful, reply


def score_at_rest(fleet, team):
    fleet.wait_for_rest(team)
    return fleet.objective(team) / fleet.ideal(len(team))["final_objective"]


@pytest.mark.parametrize("reach", [0.0, 2.5])
def test_one_joins_one_leaves_and_one_stands_by(proxcov, tmp_path, reach):
    options = {"reach": reach, "multicast": reach > 0, "pose__teammate_timeout": TIMEOUT}
    with (
        Network(len(ROBOTS), DELAY, JITTER) as network,
        Fleet(proxcov, tmp_path, network, ROBOTS, (3, 2), starts=STARTS, **options) as fleet,
    ):
        lab = fleet.lab
        for robot in FOUNDERS:
            fleet.start_agent(robot, FOUNDERS)
        lab.until(lambda: fleet.have_met(FOUNDERS))
        network.set_loss(LOSS)
        fleet.enable()
        lab.until(lambda: fleet.report(FOUNDERS, "state", "moving", "settled", "crowded"))

        fleet.start_agent(NEWCOMER, ROBOTS)
        waits = {"join": seconds_to_form(fleet, ROBOTS)}
        scores = {"joined": score_at_rest(fleet, ROBOTS)}

        # The six stand in three columns of two. The leaver will be in its western neighbour's way.
        leaver, idler = nearest(fleet, (1.5, 0.5)), nearest(fleet, (0.5, 1.5))
        team = [robot for robot in ROBOTS if robot != leaver]
        assert fleet.agents[leaver].end(signal.SIGINT) == 0
        waits["leave"] = seconds_to_form(fleet, team)

        team.remove(idler)
        order = lab.run("coverage_fleet", "duty", idler, "standby")
        order.may_end = True
        waits["standby"] = seconds_to_form(fleet, team)
        assert order.process.wait(PATIENCE) == 0, order.log
        lab.until(lambda: fleet.report([idler], "duty", "standby"))
        lab.spin(1)
        parked = fleet.place(idler)

        move_target(fleet, (2, 0), (2, 2))
        lab.until(lambda: all(fleet.place(robot)[0] > 2 for robot in team))
        scores["left"] = score_at_rest(fleet, team)
        assert fleet.report([idler], "state", "stopped")
        assert math.dist(parked, fleet.place(idler)) < 0.02
        assert all(host.dropped() > 0 for host in network.hosts)
        least = fleet.finish()

    print(f"seconds: {waits}; objective over ideal: {scores}; separation {least:.3f}")
    assert least >= TOUCHING
    assert max(scores.values()) < 1.1
    assert waits["join"] < DISCOVERY + SOON
    assert waits["leave"] < SOON
    assert waits["standby"] < SOON
