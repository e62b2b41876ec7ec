"""`Agent` and `Estimator`, stepped by a simulator in Python."""

import numpy as np
import proximal_coverage as pc
import pytest

PERIOD = 0.1
QUICK = {"drive.model": "holonomic", "drive.max_speed": 1.0, "objective": "balanced"}
SQUARE = pc.Density(np.ones((40, 40)), 0.1)


class Fleet:
    """Holonomic robots that follow their commands exactly."""

    def __init__(self, places, target=None, **params):
        self.names = [f"robot{k}" for k in range(len(places))]
        self.params = QUICK | {"robots": self.names} | params
        self.agents = [pc.Agent(name, self.params) for name in self.names]
        self.poses = np.c_[places, np.zeros(len(places))]
        self.now, self.ticks, self.history = 0.0, [], []
        if target:
            self.aim(target)

    @property
    def places(self):
        return self.poses[:, :2]

    def aim(self, target):
        for agent in self.agents:
            agent.set_target(self.now, target)

    def run(self, seconds, sense=lambda: None):
        for _ in range(round(seconds / PERIOD)):
            for agent in self.agents:
                for name, pose in zip(self.names, self.poses, strict=True):
                    agent.receive_pose(self.now, name, pose, stamp=self.now)
                for beacon in filter(None, (tick.beacon for tick in self.ticks)):
                    agent.receive_beacon(self.now, beacon)
            sense()
            self.ticks = [agent.tick(self.now) for agent in self.agents]
            forward, left, turn = np.transpose([tick.command for tick in self.ticks])
            velocity = (forward + 1j * left) * np.exp(1j * self.poses[:, 2])
            self.poses = self.poses + PERIOD * np.c_[velocity.real, velocity.imag, turn]
            self.history.append(self.places)
            self.now += PERIOD


@pytest.mark.parametrize("reach", [0.0, 5.0])
def test_four_robots_take_the_quarters_of_a_square_and_never_touch(reach):
    starts = [[0.5, 0.5], [1.0, 0.5], [0.5, 1.0], [1.0, 1.0]]
    fleet = Fleet(starts, pc.Target(SQUARE), **{"neighbors.range": reach})
    fleet.run(30)
    assert fleet.places == pytest.approx(np.array([[1, 1], [3, 1], [1, 3], [3, 3]]), abs=0.1)
    for status in (agent.status() for agent in fleet.agents):
        assert (status.state, status.stop, status.teammates) == ("settled", None, 3)
        assert status.objective == (None if reach else pytest.approx(2 / 3, rel=0.01))
    paths, (one, other) = np.array(fleet.history), np.triu_indices(4, 1)
    assert np.linalg.norm(paths[:, one] - paths[:, other], axis=-1).min() > 0.3


def test_an_agent_stops_when_told_and_takes_a_new_speed():
    fleet = Fleet([[0.5, 0.5]])
    (agent,) = fleet.agents
    fleet.run(1)
    assert agent.status().stop == "no target yet"
    fleet.aim(pc.Target(SQUARE))
    agent.set_params(fleet.now, {"drive.max_speed": 0.1})
    fleet.run(2)
    assert np.hypot(*fleet.ticks[0].command[:2]) == pytest.approx(0.1, rel=0.1)
    agent.set_enabled(fleet.now, False)
    fleet.run(PERIOD)
    assert not fleet.ticks[0].command.any()


def test_one_robot_stands_by_and_another_is_removed():
    fleet = Fleet([[1.0, 1.0], [3.0, 3.0], [3.5, 0.5]], pc.Target(SQUARE))
    fleet.agents[2].set_params(0.0, {"duty": "standby"})
    fleet.run(1)
    assert [agent.status().duty for agent in fleet.agents] == ["cover", "cover", "standby"]
    for agent in fleet.agents:
        agent.remove(fleet.now, "robot1")
    fleet.run(15)
    assert fleet.places[0] == pytest.approx([2, 2], abs=0.1)
    assert "removed" in fleet.agents[1].status().stop


def test_a_navigator_gets_a_goal():
    fleet = Fleet([[0.5, 0.5]], pc.Target(SQUARE), output="goal")
    fleet.run(3)
    assert fleet.places[0].tolist() == [0.5, 0.5]
    assert fleet.ticks[0].goal[:2] == pytest.approx([2, 2], abs=0.1)


def test_a_target_is_not_rounded_to_percent():
    fleet = Fleet([[2.0, 2.0]])
    for corner in (0, -1):
        values = np.zeros((40, 40))
        values[20, 20], values[corner] = 1, 0.004
        fleet.aim(pc.Target(pc.Density(values, 0.1)))
        fleet.run(10)
        centre = np.average(np.arange(0.05, 4, 0.1), weights=values.sum(axis=1))
        assert fleet.places[0, 1] == pytest.approx(centre, abs=0.05)


def test_a_robot_stays_out_of_a_keepout_zone():
    zone = np.zeros((40, 40))
    zone[15:25, 15:25] = 1
    fleet = Fleet([[0.5, 2.0]], pc.Target(SQUARE, keepout=pc.FloorPlan(zone, 0.1)))
    fleet.run(10)
    assert 0.65 <= np.abs(np.array(fleet.history) - 2).max(axis=-1).min() < 0.9


def test_a_robot_keeps_clear_of_what_its_lidar_sees():
    fleet = Fleet([[0.5, 2.0]], pc.Target(SQUARE), **{"scan.topic": "scan"})
    angles = np.radians(np.arange(360))

    def scan_a_wall_across_the_square():
        x, _, yaw = fleet.poses[0]
        ranges = (1.5 - x) / np.cos(yaw + angles)
        ranges[(ranges < 0) | (ranges > 8)] = np.inf
        fleet.agents[0].receive_scan(
            fleet.now, ranges, angle_min=0, angle_increment=angles[1], range_max=8
        )

    fleet.run(10, scan_a_wall_across_the_square)
    assert 0.9 < np.array(fleet.history)[..., 0].max() <= 1.5 - 0.15


def test_a_fleet_finds_a_peak_from_point_readings():
    sensing = {"sensing.model": "point", "sensing.area": [0, 0, 4, 4], "sensing.length": 1.0}
    fleet = Fleet([[0.5, 0.5], [1.0, 0.5]], **sensing)
    estimator = pc.Estimator(fleet.params)

    def read():
        for name, pose in zip(fleet.names, fleet.poses, strict=True):
            estimator.receive_pose(fleet.now, name, pose)
            estimator.receive_reading(fleet.now, name, np.exp(-np.sum((pose[:2] - (3, 2.5)) ** 2)))
        update = estimator.tick(fleet.now)
        assert not update.refusals
        if update.density:
            fleet.aim(pc.Target(update.density))

    fleet.run(60, read)
    assert fleet.places.mean(axis=0) == pytest.approx([3, 2.5], abs=0.25)
    assert estimator.mean().values.max() == pytest.approx(1, abs=0.15)


def test_one_estimator_tells_another_of_its_patch():
    params = {"sensing.model": "patch", "sensing.resolution": 0.5, "neighbors.range": 5.0}
    floor = pc.FloorPlan(np.zeros((8, 8)), 0.5)
    ada, bo = (pc.Estimator(params, robot=name, floor_plan=floor) for name in ("ada", "bo"))
    ada.receive_pose(1, "ada", (1, 1, 0))
    bo.receive_pose(1, "bo", (3, 3, 0))
    ada.receive_patch(1, "ada", pc.Grid([[0.8, np.nan], [0.3, np.nan]], 0.5, (1.0, 0.5)))
    bo.receive_message(1, ada.tick(1).message)
    bo.tick(1)
    assert bo.mean().values[1:3, 2].tolist() == [0.8, 0.3]
    assert bo.uncertainty().values[1, 2] < bo.uncertainty().values[1, 3]
