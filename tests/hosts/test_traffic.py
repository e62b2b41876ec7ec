"""What one robot sends to the other hosts, in a small fleet and a large one."""

import time

from hosted import Fleet, names
from network import Network

# Columns and rows of robots that start in their places.
FLEETS = {6: (3, 2), 18: (6, 3)}
SPACING = 1.0
# Three periods of DDS's announcements.
WINDOW = 9
# For the last of discovery, and skipped periods. A second copy of each beacon would add over 90 %.
TOLERANCE = 1.1


def measure(proxcov, folder, count, multicast):
    """Packets and bytes a second, with each agent on a host of its own."""
    robots, (columns, rows) = names(count), FLEETS[count]
    starts = [((i % columns + 0.5) * SPACING, (i // columns + 0.5) * SPACING) for i in range(count)]
    size = columns * SPACING, rows * SPACING
    options = {"starts": starts, "multicast": multicast, "reach": 2.5 * SPACING}
    with (
        Network(count) as network,
        Fleet(proxcov, folder, network, robots, size, **options) as fleet,
    ):
        for robot in robots:
            fleet.start_agent(robot, robots)
        fleet.lab.until(lambda: fleet.report(robots, "state", "stopped"))
        fleet.enable()
        fleet.wait_for_rest(robots)

        host = network.hosts[1]
        before, start = host.sent(), time.monotonic()
        fleet.lab.spin(WINDOW)
        after, seconds = host.sent(), time.monotonic() - start
        # Robots that did not hear each other would stand, or make for each other's places.
        assert fleet.are_at_rest(robots)
        assert fleet.objective(robots) < 1.05 * SPACING**2 / 6
    return [(last - first) / seconds for first, last in zip(before, after, strict=True)]


def test_with_multicast_a_robot_sends_no_more_in_a_larger_fleet(proxcov, tmp_path):
    rates = {
        (multicast, count): measure(proxcov, tmp_path / f"{multicast}{count}", count, multicast)
        for multicast in (False, True)
        for count in FLEETS
    }
    print("\nprofile        agents  packets/s  bytes/s")
    for (multicast, count), (packets, size) in rates.items():
        print(f"{'multicast.xml' if multicast else 'none':13}{count:8}{packets:11.1f}{size:9.0f}")

    def growth(multicast):
        pairs = zip(rates[multicast, 6], rates[multicast, 18], strict=True)
        return [large / small for small, large in pairs]

    # 17 listeners in place of 5 make it 3.4.
    assert min(growth(multicast=False)) > 3
    packets, size = growth(multicast=True)
    assert packets < TOLERANCE
    assert size < TOLERANCE
