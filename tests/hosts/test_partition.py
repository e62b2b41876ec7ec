"""Twelve agents on three hosts whose links are slow, lose packets and break for a while."""

import math
import statistics

import pytest
from hosted import DELAY, JITTER, LOSS, TOUCHING, Fleet, names
from network import Network

ROBOTS = names(12)
MINORITY = ROBOTS[2::3]
MAJORITY = [robot for robot in ROBOTS if robot not in MINORITY]
# Longer than the 20 s after which DDS gives a peer up, so they must find each other anew.
PARTITION = 25
# By then those that are cut off have noticed, and have braked.
NOTICE = 3


def test_the_links_delay_and_jitter():
    with Network(2, DELAY, JITTER) as network:
        # The first packets also wait for ARP.
        delays = network.hosts[0].delays_to(network.hosts[1])[10:]
    print(f"delays of {min(delays):.0f} to {max(delays):.0f} ms")
    assert DELAY / 2 < statistics.median(delays) < 2 * DELAY
    assert max(delays) - min(delays) > JITTER / 2


@pytest.mark.parametrize("reach", [0.0, 2.5])
def test_the_majority_works_through_a_long_partition(proxcov, tmp_path, reach):
    options = {"reach": reach, "multicast": reach > 0, "pose__teammate_timeout": PARTITION / 3}
    with (
        Network(3, DELAY, JITTER) as network,
        Fleet(proxcov, tmp_path, network, ROBOTS, (4, 3), **options) as fleet,
    ):
        lab = fleet.lab
        for robot in ROBOTS:
            fleet.start_agent(robot, ROBOTS)
        ideal = fleet.ideal(len(ROBOTS))
        lab.until(lambda: fleet.have_met(ROBOTS))
        network.set_loss(LOSS)
        fleet.enable()
        under_way = 0.7 * ideal["initial_objective"]
        lab.until(lambda: lab.spin(0.5) or fleet.objective(ROBOTS) < under_way)
        assert all(host.dropped() > 0 for host in network.hosts)

        network.set_loss(LOSS, cut_off=network.hosts[2])
        lab.spin(NOTICE)
        places = {robot: fleet.place(robot) for robot in ROBOTS}
        states = {robot: set() for robot in ROBOTS}
        for _ in range(PARTITION - NOTICE):
            lab.spin(1)
            for robot in ROBOTS:
                states[robot].add(lab.statuses[robot]["state"])
        driven = {robot: math.dist(places[robot], fleet.place(robot)) for robot in ROBOTS}
        has_taken_over = fleet.are_a_team(MAJORITY)
        split = fleet.objective(ROBOTS) / ideal["final_objective"]

        network.set_loss(LOSS)
        fleet.wait_for_rest(ROBOTS)
        has_rejoined = fleet.are_a_team(ROBOTS)
        healed = fleet.objective(ROBOTS) / ideal["final_objective"]
        least = fleet.finish()

    print(f"objective over ideal: {split:.3f} split, {healed:.3f} healed; separation {least:.3f}")
    assert least >= TOUCHING
    # Work was left for after the partition.
    assert split > 1.2
    # Ideal robots find the perfect lattice here. Runs differ, and some rest on a plateau.
    assert healed < 1.1
    assert all(states[robot] == {"stopped"} for robot in MINORITY)
    assert max(driven[robot] for robot in MINORITY) < 0.02
    # Loss may halt one of the majority for a moment, and those that stand may box some in.
    assert all(states[robot] != {"stopped"} for robot in MAJORITY)
    assert max(driven[robot] for robot in MAJORITY) > 1
    assert has_taken_over
    assert has_rejoined
