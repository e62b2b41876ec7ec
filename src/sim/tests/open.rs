//! On open ground.

use std::f64::consts::{PI, TAU};

use super::*;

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
fn a_crowd_on_a_narrow_peak_ends_near_the_ideal_though_its_bodies_are_in_the_way() {
    let mut trial = Trial::new(1066);
    (trial.params.drive_model, trial.params.drive_max_speed) = (DriveModel::Differential, 0.22);
    let outcome = trial.run().unwrap();
    assert!(outcome.ratio < 1.1, "{outcome:?}");
}

/// All robots but the first stand for good, and are never allowed to move.
fn among_wrecks(goal: Arc<Target>, robots: &[(String, Pose)], mut params: Params) -> Simulation {
    // They die one by one, so that they are voted out. One stands by instead, to make a quorum.
    let death = |(k, (name, _)): (usize, &(String, Pose))| format!("{name}@{}", 1 + 2 * k);
    params.sim_failures = robots[2..].iter().enumerate().map(death).collect();
    (params.autostart, params.pose_teammate_timeout) = (false, 0.5);
    let standby = Params { duty: crate::params::Duty::Standby, ..params.clone() };
    let mut each = vec![&params; robots.len()];
    each[1] = &standby;
    let mut fleet = Simulation::mixed(goal, robots, &each, 1).unwrap();
    run(&mut fleet, 2.0 * robots.len() as f64);
    fleet.broadcast(Event::Enable(true));
    fleet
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
        let is_safe = outcome.contacts == 0 && outcome.min_clearance >= 0.15;
        let covers = outcome.covers(&trial.params, 1.1);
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
