//! Fleets of real agents in the simulated world.

mod bases;
mod combinations;
mod faults;
mod lidar;
mod mixed;
mod open;
mod safety;
mod shift;
mod stock;
mod team;
mod traffic;
mod walled;
mod world;

use std::sync::Arc;

use rayon::prelude::*;

use super::*;
use crate::agent::{Event, State, StopCause, Time};
use crate::coverage::Planner;
use crate::density::{Grid, Layout, Point, Pose, min_separation};
use crate::floor::FloorPlan;
use crate::motion::Twist;
use crate::params::{DriveModel, Objective, Params, Scheme};
use crate::target::Target;

const DRIVES: [DriveModel; 2] = [DriveModel::Differential, DriveModel::Holonomic];
const ALL_DRIVES: [DriveModel; 3] = [DRIVES[0], DRIVES[1], DriveModel::Ackermann];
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

fn spot(x: f64, y: f64) -> Arc<Target> {
    target(|at| (at - Point::new(x, y)).amax() < 0.2)
}

fn exact(drive_model: DriveModel) -> Params {
    Params { drive_model, objective: Objective::Balanced, ..Params::default() }
}

fn faulty(drive: DriveModel) -> Params {
    with_faults(exact(drive))
}

fn named(starts: impl IntoIterator<Item = (f64, f64, f64)>) -> Vec<(String, Pose)> {
    let robot = |(i, (x, y, yaw))| (format!("r{i}"), Pose::new(x, y, yaw));
    starts.into_iter().enumerate().map(robot).collect()
}

/// A floor from the origin to (`width`, `height`).
fn floor(width: f64, height: f64, is_wall: impl Fn(f64, f64) -> bool) -> Arc<FloorPlan> {
    let [width, height] = [width, height].map(|metres| (metres / 0.05).round() as usize);
    let layout = Layout { width, height, resolution: 0.05, origin: Pose::default() };
    let centre = |k: usize| (k as f64 + 0.5) * 0.05;
    let cell = |k| 100 * i8::from(is_wall(centre(k % width), centre(k / width)));
    Arc::new(
        FloorPlan::new(Grid::new(layout, (0..width * height).map(cell).collect()).unwrap())
            .unwrap(),
    )
}

fn evenly(floor: Arc<FloorPlan>) -> Arc<Target> {
    Arc::new(Target::new("map", floor.free_space()).unwrap().on(Some(floor)))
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

/// Runs until every robot has rested for five seconds, with no contact.
#[track_caller]
fn settle(fleet: &mut Simulation) -> Vec<Point> {
    let (start, mut busy) = (fleet.seconds(), fleet.seconds());
    while fleet.seconds() < busy + 5.0 {
        fleet.step(&mut ());
        if !fleet.agents().all(|agent| agent.state().is_at_rest()) {
            busy = fleet.seconds();
        }
        let states =
            || Vec::from_iter(fleet.agents().map(|agent| agent.state()).zip(fleet.positions()));
        assert!(fleet.seconds() < start + 400.0, "no rest: {:?}", states());
    }
    assert_eq!(fleet.world().contacts().warning(), None);
    fleet.positions()
}
