//! Fleets of real agents in the simulated world.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use rayon::prelude::*;

use super::*;
use crate::agent::{Event, State, StopCause, Time};
use crate::coverage::Planner;
use crate::density::{Grid, Layout, Point, Pose, min_separation};
use crate::motion::Twist;
use crate::params::{DriveModel, Objective, Params, Scheme};
use crate::target::Target;

const DRIVES: [DriveModel; 2] = [DriveModel::Differential, DriveModel::Holonomic];
const MAP: Layout = Layout {
    width: 60,
    height: 60,
    resolution: 0.1,
    origin: Pose { position: Point::new(-3.0, -3.0), yaw: 0.0 },
};

/// The part of a 6 m square about the origin where `holds` is true.
fn target(holds: impl Fn(Point) -> bool) -> Arc<Target> {
    let centre = |i: usize| MAP.to_world(Point::new((i % 60) as f64 + 0.5, (i / 60) as f64 + 0.5));
    let cells = (0..3600).map(|i| 100 * i8::from(holds(centre(i)))).collect();
    Arc::new(Target::new("map", Grid::new(MAP, cells).unwrap()).unwrap())
}

fn evenly(map: Layout) -> Target {
    Target::new("map", Grid::new(map, vec![1; map.width * map.height]).unwrap()).unwrap()
}

fn spot(x: f64, y: f64) -> Arc<Target> {
    target(|at| (at - Point::new(x, y)).amax() < 0.2)
}

fn exact(drive_model: DriveModel) -> Params {
    Params { drive_model, objective: Objective::Balanced, ..Params::default() }
}

fn faulty(drive: DriveModel) -> Params {
    Params { sim_noise: 0.02, sim_delay: 0.2, sim_loss: 0.2, ..exact(drive) }
}

fn named(starts: impl IntoIterator<Item = (f64, f64, f64)>) -> Vec<(String, Pose)> {
    let robot = |(i, (x, y, yaw))| (format!("r{i}"), Pose::new(x, y, yaw));
    starts.into_iter().enumerate().map(robot).collect()
}

#[test]
fn a_pair_across_a_strip_leaves_the_saddle_and_lines_up_along_it() {
    // Across a strip of 2.6 m × 2 m the pair is nearly at rest, and 36 % above its optimum.
    let strip = target(|at| at.x.abs() < 1.3 && at.y.abs() < 1.0);
    let robots = named([(0.005, -0.5, 0.0), (-0.005, 0.5, 0.0)]);
    let mut fleet = Simulation::new(strip, &robots, &exact(DriveModel::Holonomic), 0).unwrap();
    while fleet.seconds() < 90.0 {
        fleet.step(&mut ());
    }
    let ends = fleet.positions();
    assert!((ends[0].x - ends[1].x).abs() > 1.0, "{ends:?}");
}

#[test]
fn a_fleet_leaves_a_true_local_minimum_unless_told_not_to() {
    // Two islands of 2 m × 1 m. A robot on an a × b rectangle costs (a² + b²) / 12.
    let islands = target(|at| at.x.abs() > 1.0 && at.y.abs() < 0.5);
    let robots = named([-2.67, -2.0, -1.33, 2.0].map(|x| (x, 0.0, 1.0)));
    let (two_and_two, three_and_one) = (2.0 / 12.0, (13.0 / 9.0 + 5.0) / 24.0);
    for drive in DRIVES {
        for (proximal_regroup, expected) in [(true, two_and_two), (false, three_and_one)] {
            let params = Params { objective: Objective::Lloyd, proximal_regroup, ..faulty(drive) };
            let mut fleet = Simulation::new(islands.clone(), &robots, &params, 0).unwrap();
            run(&mut fleet, 12.0);
            assert!(fleet.agents().all(|agent| agent.status().is_regrouping == proximal_regroup));
            run(&mut fleet, 60.0);
            let end = Planner::default().evaluate(&islands.density, &params, &fleet.positions());
            assert!((end.unwrap().objective / expected - 1.0).abs() < 0.02, "{drive}");
            assert!(states(&fleet).iter().all(|state| state.is_at_rest()), "{drive}");
        }
    }
}

#[test]
fn a_crowd_on_a_narrow_peak_regroups_though_its_bodies_keep_it_off_its_goals() {
    let mut trial = Trial::new(1066);
    assert!(trial.run().unwrap().ratio < 1.1);
    trial.params.proximal_regroup = false;
    assert!(trial.run().unwrap().ratio > 1.5);
}

/// All robots but the first fail after half a second, before they are allowed to move.
fn among_wrecks(goal: Arc<Target>, robots: &[(String, Pose)], mut params: Params) -> Simulation {
    params.sim_failures = robots[1..].iter().map(|(name, _)| format!("{name}@0.5")).collect();
    params.autostart = false;
    let mut fleet = Simulation::new(goal, robots, &params, 1).unwrap();
    run(&mut fleet, 1.0);
    fleet.broadcast(Event::Enable(true));
    fleet
}

fn run(fleet: &mut Simulation, seconds: f64) {
    let end = fleet.seconds() + seconds;
    while fleet.seconds() < end {
        fleet.step(&mut ());
    }
}

fn states(fleet: &Simulation) -> Vec<State> {
    fleet.agents().map(|agent| agent.state()).collect()
}

/// Every robot's commands.
#[derive(Default, PartialEq, Debug)]
struct Commands(Vec<(usize, Twist)>);

impl Observer for Commands {
    fn tick(&mut self, robot: usize, _: Time, command: Twist) {
        self.0.push((robot, command));
    }
}

#[test]
fn the_quick_part_of_the_safety_campaign() {
    let trials: Vec<Trial> =
        (0..60).map(Trial::new).filter(|trial| trial.robots <= 12).take(30).collect();
    assert_eq!(trials.len(), 30);
    let outcomes: Vec<_> = trials.par_iter().map(Trial::run).collect();
    for (trial, outcome) in trials.iter().zip(outcomes) {
        let outcome = outcome.unwrap();
        let is_safe = outcome.min_separation >= 0.3 && outcome.min_clearance >= 0.15;
        let covers = outcome.ratio <= 1.1 || !outcome.has_room(&trial.params);
        assert!(is_safe && covers && outcome.rest_time.is_some(), "{trial:?}: {outcome:?}");
    }
}

#[test]
fn commands_keep_to_the_speed_and_acceleration_limits() {
    for drive in DRIVES {
        let mut params = Params { sim_noise: 0.02, ..exact(drive) };
        (params.drive_max_speed, params.drive_max_acceleration) = (0.6, 0.3);
        (params.drive_max_turn_rate, params.drive_max_turn_acceleration) = (0.8, 1.0);
        let robots = named([(-2.5, -2.5, 3.0), (-2.5, 2.5, 0.0)]);
        let mut fleet = Simulation::new(target(|at| at.x > 1.0), &robots, &params, 1).unwrap();
        let (mut commands, mut last) = (Commands::default(), [Twist::default(); 2]);
        (0..400).for_each(|_| fleet.step(&mut commands));
        assert!(commands.0.iter().any(|(_, command)| command.linear.norm() > 0.59));
        for (robot, command) in commands.0 {
            assert!(command.linear.norm() <= 0.6 + 1e-9 && command.angular.abs() <= 0.8 + 1e-9);
            assert!((command.linear - last[robot].linear).norm() <= 0.03 + 1e-9);
            assert!((command.angular - last[robot].angular).abs() <= 0.1 + 1e-9);
            assert!(drive == DriveModel::Holonomic || command.linear.y == 0.0);
            last[robot] = command;
        }
    }
}

#[test]
fn fast_robots_with_weak_brakes_converge_on_one_spot_without_contact() {
    for drive in DRIVES {
        let params = Params { drive_max_speed: 1.5, drive_max_acceleration: 0.5, ..faulty(drive) };
        let ring = (0..6).map(|i| TAU * f64::from(i) / 6.0);
        let robots = named(ring.map(|angle| (2.7 * angle.cos(), 2.7 * angle.sin(), angle + PI)));
        let mut fleet = Simulation::new(spot(0.0, 0.0), &robots, &params, 2).unwrap();
        run(&mut fleet, 80.0);
        assert!(fleet.world().min_separation() >= 0.3);
        assert!(fleet.positions().iter().all(|at| at.coords.norm() < 1.0));
    }
}

#[test]
fn a_robot_passes_a_teammate_that_stands_exactly_in_its_way() {
    for drive in DRIVES {
        // The second start is already at the standoff, where no straight run gains anything.
        for start in [-2.0, -0.4] {
            let robots = named([(start, 0.0, 0.0), (0.0, 0.0, 0.0)]);
            let mut fleet = among_wrecks(spot(2.0, 0.0), &robots, exact(drive));
            run(&mut fleet, 60.0);
            assert!((fleet.positions()[0] - Point::new(2.0, 0.0)).norm() < 0.03);
            assert!(fleet.world().min_separation() >= 0.3);
        }
    }
}

#[test]
fn a_queue_in_perfect_line_with_a_spot_gathers_round_it() {
    for drive in DRIVES {
        let robots = named((0..5).map(|i| (-2.7 + 0.5 * f64::from(i), 0.0, 0.0)));
        let mut fleet = Simulation::new(spot(1.0, 0.0), &robots, &exact(drive), 0).unwrap();
        run(&mut fleet, 90.0);
        // Left in line, the last would be 1.2 m away at the least.
        assert!(fleet.positions().iter().all(|at| (at - Point::new(1.0, 0.0)).norm() < 0.8));
        assert!(states(&fleet).iter().all(|state| state.is_at_rest()));
    }
}

#[test]
fn a_robot_backs_out_of_a_pocket() {
    for drive in DRIVES {
        let pocket = [(0.0, 0.0), (-0.2, 0.6), (-0.2, -0.6), (-0.8, 0.8), (-0.8, -0.8)];
        let robots = named([(-0.9, 0.0)].into_iter().chain(pocket).map(|(x, y)| (x, y, 0.0)));
        let mut fleet = among_wrecks(spot(2.0, 0.0), &robots, faulty(drive));
        run(&mut fleet, 120.0);
        assert!(
            (fleet.positions()[0] - Point::new(2.0, 0.0)).norm() < 0.08,
            "{:?}",
            fleet.positions()
        );
        assert!(fleet.world().min_separation() >= 0.3);
    }
}

#[test]
fn a_robot_that_is_fenced_in_says_that_it_is_stuck() {
    for drive in DRIVES {
        let ring =
            (0..8).map(|i| TAU * f64::from(i) / 8.0).map(|a| (0.7 * a.cos(), 0.7 * a.sin(), 0.0));
        let robots = named([(0.0, 0.0, 0.0)].into_iter().chain(ring));
        let mut fleet = among_wrecks(spot(2.5, 0.0), &robots, exact(drive));
        run(&mut fleet, 30.0);
        assert_eq!(fleet.agents().next().unwrap().stop(), Some(StopCause::Stuck));
        assert!(fleet.world().min_separation() >= 0.3);
    }
}

#[test]
fn a_robot_that_waits_its_turn_in_a_packed_start_is_not_stuck() {
    let params = Params { proximal_scheme: Scheme::Frozen, ..exact(DriveModel::Differential) };
    let starts = start_poses(&target(|_| true), 30, &params, 0).unwrap();
    let robots = named(starts.iter().map(|pose| (pose.position.x, pose.position.y, pose.yaw)));
    let mut fleet = Simulation::new(target(|_| true), &robots, &params, 0).unwrap();
    for _ in 0..400 {
        fleet.step(&mut ());
        assert!(!states(&fleet).contains(&State::Stuck), "after {} s", fleet.seconds());
    }
}

#[test]
fn robots_that_start_in_contact_get_apart() {
    for drive in DRIVES {
        let robots = named([(0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.2, 0.1, 1.0)]);
        let mut fleet = Simulation::new(target(|_| true), &robots, &exact(drive), 0).unwrap();
        run(&mut fleet, 60.0);
        assert!(min_separation(fleet.positions()) > 2.0, "{:?}", fleet.positions());
    }
}

#[test]
fn a_robot_enters_the_map_and_keeps_its_body_inside_whatever_the_target_asks() {
    for drive in DRIVES {
        let params = Params { drive_max_speed: 1.0, ..faulty(drive) };
        let corner = target(|at| at.x > 2.9 && at.y > 2.9);
        let mut fleet = Simulation::new(corner, &named([(-4.0, 3.5, 2.0)]), &params, 3).unwrap();
        let mut was_inside = false;
        for _ in 0..600 {
            fleet.step(&mut ());
            let reach = fleet.positions()[0].coords.amax();
            assert!(reach <= 2.85 || !was_inside);
            was_inside |= reach <= 2.8;
        }
        assert!((fleet.positions()[0] - Point::new(2.79, 2.79)).norm() < 0.08);
    }
}

#[test]
fn a_fleet_at_rest_ignores_noise() {
    for drive in DRIVES {
        let robots =
            named([(-1.0, -1.0, 0.0), (1.0, -1.0, 0.0), (-1.0, 1.0, 0.0), (1.0, 1.0, 0.0)]);
        let mut fleet = Simulation::new(target(|_| true), &robots, &faulty(drive), 4).unwrap();
        run(&mut fleet, 60.0);
        assert!(fleet.positions().iter().all(|at| at.iter().all(|c| (c.abs() - 1.5).abs() < 0.08)));
        let mut commands = Commands::default();
        (0..3000).for_each(|_| fleet.step(&mut commands));
        assert!(commands.0.iter().all(|(_, command)| command.is_zero()));
    }
}

#[test]
fn the_world_has_the_noise_delay_loss_and_failures_that_it_is_given() {
    let params =
        Params { sim_failures: vec!["r1@100-300".into()], ..faulty(DriveModel::Holonomic) };
    let mut world = World::new(&named([(0.0, 0.0, 0.0), (0.0, 0.0, 0.0)]), &params, 5).unwrap();
    let (mut counts, mut lost, mut squares) = ([0; 2], 0, 0.0);
    for now in (0..5002).map(|tick| tick * 100_000_000) {
        world.advance(now);
        world.measure();
        for heard in world.arrivals() {
            assert_eq!(now - heard.stamp, 200_000_000);
            counts[heard.robot] += 1;
            lost += i32::from(world.loses_message());
            squares += heard.pose.position.x.powi(2);
        }
    }
    assert_eq!(counts, [5000, 3000]);
    assert!((1450..1750).contains(&lost));
    assert!(((squares / 8000.0).sqrt() - 0.02).abs() < 0.001);
}

#[test]
fn a_base_accelerates_within_its_limits_and_stops_without_commands() {
    let params = Params { drive_max_speed: 0.2, ..Params::default() };
    let mut world = World::new(&named([(0.0, 0.0, 0.0)]), &params, 0).unwrap();
    world.advance(0);
    world.command(0, Twist { linear: [5.0, 5.0].into(), angular: 0.0 });
    let mut place_at = |now| {
        world.advance(now);
        world.bodies().next().unwrap().pose.position
    };
    // a t² / 2, and then half a second at full speed, since braking undoes the slow start.
    assert!((place_at(100_000_000) - Point::new(0.005, 0.0)).norm() < 1e-9);
    assert!((place_at(2_000_000_000) - Point::new(0.1, 0.0)).norm() < 1e-9);
}

#[test]
fn starts_are_inside_the_map_and_apart_or_refused() {
    let map = Layout { width: 9, height: 60, origin: Pose::new(5.0, -2.0, 1.0), ..MAP };
    for (seed, count) in (1..=28).enumerate() {
        let starts = start_poses(&evenly(map), count, &Params::default(), seed as u64).unwrap();
        assert_eq!(starts.len(), count);
        assert!(min_separation(starts.iter().map(|pose| pose.position)) > 0.39);
        let mut pixels = starts.iter().map(|pose| map.to_pixels(pose.position));
        assert!(pixels.all(|at| (1.5..7.5).contains(&at.x) && (1.5..58.5).contains(&at.y)));
    }
    let refusal = start_poses(&evenly(map), 29, &Params::default(), 0).unwrap_err();
    assert!(refusal.to_string().contains("only 28 robots"));
}
