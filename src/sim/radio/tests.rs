//! Fleets of real agents that hear only their neighbours, from packed starts.

use std::sync::Arc;

use crate::agent::{Event, Time};
use crate::coverage::Planner;
use crate::density::{Grid, Layout, Point, Pose};
use crate::params::{Objective, Params, Scheme};
use crate::sim::{IdealFleet, Observer, Simulation, start_poses, with_faults};
use crate::target::Target;

/// A target, and a fleet packed into its corner.
struct Scene {
    target: Arc<Target>,
    robots: Vec<(String, Pose)>,
    params: Params,
}

impl Scene {
    /// The part of a square where `holds` is true of the offset from its middle, in sides.
    fn new(count: usize, side: f64, holds: fn(Point) -> bool) -> Self {
        let map =
            Layout { width: 50, height: 50, resolution: side / 50.0, origin: Pose::default() };
        let offset = |index: usize| (index as f64 + 0.5) / 50.0 - 0.5;
        let cell = |pixel: usize| {
            100 * i8::from(holds(Point::new(offset(pixel % 50), offset(pixel / 50))))
        };
        let grid = Grid::new(map, (0..2500).map(cell).collect()).unwrap();
        let params =
            Params { objective: Objective::Balanced, neighbors_range: 2.5, ..Params::default() };
        let target = Arc::new(Target::new("map", grid).unwrap());
        let starts = start_poses(&target, count, &params, 1).unwrap();
        let robots = (0..).map(|robot| format!("r{robot}")).zip(starts).collect();
        Self { target, robots, params }
    }

    /// An even square on which the robots end a metre apart.
    fn even(count: usize) -> Self {
        Self::new(count, (count as f64).sqrt(), |_| true)
    }

    fn starts(&self) -> Vec<Point> {
        self.robots.iter().map(|(_, pose)| pose.position).collect()
    }

    fn fleet(&self) -> Simulation {
        Simulation::new(self.target.clone(), &self.robots, &self.params, 1).unwrap()
    }

    /// The objective at `ends`, over that which as many ideal robots reach with full knowledge.
    fn ratio(&self, ends: &[Point]) -> f64 {
        let (density, mut planner) = (&self.target.density, Planner::default());
        let params = Params { proximal_scheme: Scheme::Frozen, ..self.params.clone() };
        let mut best = self.starts()[..ends.len()].to_vec();
        (0..200).for_each(|_| best = planner.step(density, &params, &best).unwrap());
        let mut objective = |at| planner.evaluate(density, &params, at).unwrap().objective;
        objective(ends) / objective(&best)
    }

    #[track_caller]
    fn assert_covers(&self, fleet: &Simulation, within: f64) {
        let working = (0..self.robots.len()).filter(|&robot| !fleet.world().has_failed(robot));
        let ratio = self.ratio(&Vec::from_iter(working.map(|robot| fleet.positions()[robot])));
        assert!(ratio < 1.0 + within, "{ratio}");
        let least = fleet.world().min_separation();
        assert!(least >= 2.0 * self.params.safety_radius, "{least}");
    }
}

fn run_until(fleet: &mut Simulation, seconds: f64) {
    while fleet.seconds() < seconds {
        fleet.step(&mut ());
    }
}

#[test]
fn fifty_robots_come_to_rest_near_the_objective_of_full_knowledge_despite_faults() {
    let mut scene = Scene::even(50);
    (scene.params.sim_loss, scene.params.sim_delay, scene.params.sim_noise) = (0.2, 0.1, 0.01);
    let mut fleet = scene.fleet();
    run_until(&mut fleet, 150.0);
    scene.assert_covers(&fleet, 0.05);
    assert!(fleet.agents().filter(|agent| agent.state().is_at_rest()).count() >= 45);
}

#[test]
fn kernels_are_spread_too() {
    let mut scene = Scene::even(16);
    scene.params.objective = Objective::Kernel;
    let mut fleet = scene.fleet();
    run_until(&mut fleet, 60.0);
    scene.assert_covers(&fleet, 0.05);
}

#[test]
fn ideal_robots_cover_a_ring_whose_hole_is_wider_than_the_range() {
    let mut scene = Scene::new(50, 11.0, |at| (0.25..0.45).contains(&at.coords.norm()));
    scene.params.neighbors_range = 2.4;
    let (mut fleet, mut planner, mut points) =
        (IdealFleet::default(), Planner::default(), scene.starts());
    for _ in 0..200 {
        points = fleet.step(&mut planner, &scene.target.density, &scene.params, &points).unwrap();
    }
    assert!(scene.ratio(&points) < 1.05, "{}", scene.ratio(&points));
}

#[test]
fn robots_that_leave_are_replaced_and_those_that_join_are_given_room() {
    let mut scene = Scene::even(25);
    scene.params.sim_failures = [3, 12, 20].map(|robot| format!("r{robot}@50-110")).into();
    let mut fleet = scene.fleet();
    run_until(&mut fleet, 50.0);
    let working = (0..25).filter(|robot| ![3, 12, 20].contains(robot));
    let holed = scene.ratio(&Vec::from_iter(working.map(|robot| fleet.positions()[robot])));
    assert!(holed > 1.15, "{holed}");
    run_until(&mut fleet, 109.0);
    // The failed robots stand in the way.
    scene.assert_covers(&fleet, 0.1);
    run_until(&mut fleet, 170.0);
    scene.assert_covers(&fleet, 0.05);
}

#[test]
fn a_robot_that_failed_out_of_earshot_is_known_to_those_that_come_by_later() {
    let mut scene = Scene::new(20, 8.0, |at| at.y.abs() < 0.12);
    let queue =
        |k: usize| Pose::new(0.3 + 0.45 * (k / 3) as f64, 3.55 + 0.45 * (k % 3) as f64, 0.0);
    scene.robots.iter_mut().enumerate().for_each(|(k, robot)| robot.1 = queue(k));
    (scene.params.neighbors_range, scene.params.sim_failures) = (1.6, vec!["r19@1".into()]);
    let mut fleet = scene.fleet();
    let wreck = scene.robots[19].1.position;
    let latecomers = Vec::from_iter((0..20).filter(|&k| (scene.starts()[k] - wreck).norm() > 1.7));
    run_until(&mut fleet, 60.0);
    let near =
        Vec::from_iter(latecomers.iter().filter(|&&k| (fleet.positions()[k] - wreck).norm() < 1.2));
    assert!(!near.is_empty() && fleet.world().min_separation() >= 0.3);
    for &robot in near {
        assert_eq!(fleet.agents().nth(robot).unwrap().status().missing[0].0, "r19");
    }
}

#[test]
fn a_network_that_splits_under_way_and_heals_costs_no_collision() {
    let interleaved = Vec::from_iter((0..24).map(|robot| robot % 3));
    let halves = Vec::from_iter((0..24).map(|robot| robot / 12));
    let one_alone = Vec::from_iter((0..24).map(|robot| usize::from(robot == 7)));
    for sides in [interleaved, halves, one_alone] {
        let mut scene = Scene::even(24);
        scene.params.sim_loss = 0.2;
        let mut fleet = scene.fleet();
        while (fleet.positions()[23] - scene.starts()[23]).norm() < 0.5 {
            assert!(fleet.seconds() < 60.0);
            fleet.step(&mut ());
        }
        let split_at = fleet.seconds();
        assert!(scene.ratio(&fleet.positions()) > 2.0);
        let links = (0..24).flat_map(|from| (0..24).map(move |to| (from, to)));
        fleet.world_mut().broken_links.extend(links.filter(|&(from, to)| sides[from] != sides[to]));
        run_until(&mut fleet, split_at + 30.0);
        assert!(fleet.agents().any(|agent| agent.stop().is_some()));
        fleet.world_mut().broken_links.clear();
        run_until(&mut fleet, split_at + 100.0);
        scene.assert_covers(&fleet, 0.05);
    }
}

/// Notes the farthest sender, and the most rows, of the beacons that agents take.
#[derive(Default)]
struct Eavesdropper {
    positions: Vec<Point>,
    farthest: f64,
    rows: usize,
}

impl Observer for Eavesdropper {
    fn event(&mut self, robot: usize, _: Time, event: &Event) {
        match event {
            Event::Pose { robot: name, .. } => assert_eq!(*name, format!("r{robot}")),
            Event::Beacon(beacon) => {
                let sender: usize = beacon.sender.name[1..].parse().unwrap();
                self.farthest =
                    self.farthest.max((self.positions[sender] - self.positions[robot]).norm());
                self.rows = self.rows.max(beacon.gossip.len());
            }
            _ => {}
        }
    }
}

#[test]
fn in_a_connected_fleet_an_agent_hears_only_its_neighbours() {
    for count in [20, 100] {
        let mut scene = Scene::even(count);
        scene.params.proximal_scheme = Scheme::Frozen;
        let (mut fleet, mut eavesdropper) = (scene.fleet(), Eavesdropper::default());
        while fleet.seconds() < 40.0 {
            eavesdropper.positions = fleet.positions();
            fleet.step(&mut eavesdropper);
        }
        // A beacon is a period old, so its sender has moved a little.
        assert!((2.4..2.56).contains(&eavesdropper.farthest), "{}", eavesdropper.farthest);
        assert_eq!(eavesdropper.rows, 12);
        scene.assert_covers(&fleet, 0.1);
    }
}

#[test]
fn at_the_least_range_two_robots_that_meet_head_on_hear_each_other_in_time() {
    for (drive_max_speed, seed) in [0.22, 1.0, 2.0].into_iter().zip(0..) {
        let mut scene = Scene::new(2, 20.0, |at| at.coords.amax() < 0.02);
        scene.params = with_faults(Params { drive_max_speed, ..scene.params });
        scene.params.neighbors_range = (scene.params.least_range() * 100.0).ceil() / 100.0;
        (scene.robots[0].1, scene.robots[1].1) =
            (Pose::new(1.0, 10.0, 0.0), Pose::new(19.0, 10.0, 3.1));
        let mut fleet = Simulation::new(scene.target, &scene.robots, &scene.params, seed).unwrap();
        run_until(&mut fleet, 70.0);
        assert!((0.3..0.8).contains(&fleet.world().min_separation()), "{drive_max_speed}");
    }
}
