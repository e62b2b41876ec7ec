//! The filter alone, against the worst wishes and errors that its assumptions allow.

use std::f64::consts::PI;

use nalgebra::Rotation2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::surroundings::HEADING_ERROR;
use super::*;
use crate::density::{Layout, Pose, Vector};
use crate::params::{DriveModel, Params};

const PERIOD: f64 = 0.1;
const MAP: Layout = Layout {
    width: 3,
    height: 3,
    resolution: 1.0,
    origin: Pose { position: crate::density::Point::new(0.0, 0.0), yaw: 0.0 },
};

/// Three robots ram each other and the sides. Each one's sight is late by up to half a second, and
/// wrong by the whole margin. Returns the least separation, and the least distance to a side.
fn brawl(seed: u64, is_filtered: bool) -> (f64, f64) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let params = Params {
        drive_model: if random.random() { DriveModel::Holonomic } else { DriveModel::Differential },
        drive_max_speed: random.random_range(0.1..1.5),
        drive_max_acceleration: random.random_range(0.3..3.0),
        ..Params::default()
    };
    let (rules, delay) = (Rules::new(&params, PERIOD), random.random_range(0..=5));
    let body =
        |(x, y)| Body { pose: Pose::new(x, y, random.random_range(-PI..PI)), ..Body::default() };
    let mut history = vec![[(0.5, 0.5), (2.5, 0.7), (1.4, 2.5)].map(body); delay + 1];
    let (mut separation, mut clearance, mut lure) = (f64::INFINITY, f64::INFINITY, 0.0);
    for tick in 0..400 {
        let (mut bodies, seen) = (history[history.len() - 1], history[history.len() - 1 - delay]);
        if tick % 40 == 0 {
            lure = random.random_range(-1.5..1.5);
        }
        let commands = [0, 1, 2].map(|robot| {
            let Body { pose, velocity } = bodies[robot];
            let obstacles = [1, 2].map(|next| {
                let position = seen[(robot + next) % 3].pose.position;
                // Farther off than it is, or to the side.
                let error = Rotation2::new(lure) * (position - pose.position).normalize();
                let age = delay as f64 * PERIOD;
                Obstacle {
                    position: position + error * rules.margin,
                    age,
                    halts_after: f64::INFINITY,
                }
            });
            let believed = Pose { yaw: pose.yaw + HEADING_ERROR.copysign(lure), ..pose };
            let charge = Rotation2::new(lure) * (obstacles[0].position - pose.position);
            let charge: Vector = charge * if tick < 300 { 10.0 } else { -10.0 };
            let wish = rules.limits.track(charge, believed.yaw, PERIOD);
            let around = Surroundings::new(rules, believed, MAP, obstacles.to_vec());
            if is_filtered { filter(&around, velocity, wish) } else { wish }
        });
        for _ in 0..4 {
            for (body, command) in bodies.iter_mut().zip(commands) {
                body.advance(command, &rules.limits, PERIOD / 4.0);
            }
            for robot in 0..3 {
                let at = bodies[robot].pose.position;
                separation = separation.min((at - bodies[(robot + 1) % 3].pose.position).norm());
                clearance = clearance.min(at.coords.min()).min(3.0 - at.coords.max());
            }
        }
        history.push(bodies);
    }
    (separation, clearance)
}

#[test]
fn no_wish_brings_robots_into_contact_or_out_of_the_map() {
    let mut closest = f64::INFINITY;
    for seed in 0..400 {
        let (separation, clearance) = brawl(seed, true);
        assert!(separation >= 0.3 && clearance >= 0.209, "seed {seed}: {separation}, {clearance}");
        closest = closest.min(separation);
    }
    assert!(closest < 0.33, "the robots never came close: {closest}");
}

#[test]
fn the_same_wishes_collide_without_the_filter() {
    assert!((0..20).filter(|&seed| brawl(seed, false).0 < 0.3).count() >= 10);
}

#[test]
fn a_differential_base_drives_the_arc_of_its_command() {
    let command = Twist { linear: Vector::new(0.2, 0.0), angular: 0.5 };
    let mut body = Body { pose: Pose::default(), velocity: command };
    body.advance(command, &Limits::new(&Params::default()), PI);
    // A quarter of a circle with the radius 0.4.
    assert!((body.pose.position.coords - Vector::new(0.4, 0.4)).norm() < 1e-5);
    assert!((body.pose.yaw - PI / 2.0).abs() < 1e-12);
}
