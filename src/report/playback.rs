//! The part of a run that its page shows, within a fixed size.
//!
//! In bytes of the page, at worst: poses 3.2 M, cells 3.0 M, targets 1.6 M, floor plans 0.8 M,
//! estimates 0.4 M, stops 0.4 M, surroundings 0.5 M, and names, charts and code 0.5 M.

use std::f64::consts::TAU;

use serde::Serialize;
use serde_json::{Value, json};

use super::page::{base64, shorten};
use super::picture::{Picture, Placement};
use super::stops::Stops;
use super::thinned::Thinned;
use super::{RobotSample, outline};
use crate::density::{Grid, Layout, Point, Polygon, Pose};

/// Of a larger fleet, the page draws the first so many.
pub const MAX_ROBOTS: usize = 5000;
const NAME_BYTES: usize = 150_000;

const MAX_FRAMES: usize = 2400;
const POSE_BYTES: usize = 3_000_000;
/// Thirteen bytes in base 64.
const BYTES_PER_POSE: usize = 18;

const MAX_PARTITIONS: usize = 600;
const CELL_BYTES: usize = 2_400_000;

const MAX_PICTURES: usize = 200;
const TARGET_SIDE: usize = 768;
const TARGET_BYTES: usize = 800_000;
const ESTIMATE_SIDE: usize = 128;
const ESTIMATE_BYTES: usize = 300_000;
const FLOOR_SIDE: usize = 1024;
const FLOOR_BYTES: usize = 400_000;

struct Frame {
    time: f64,
    robots: Vec<State>,
}

struct State {
    pose: Option<Pose>,
    speed: f64,
    stopped: bool,
}

#[derive(Serialize)]
struct Partition {
    time: f64,
    place: Placement,
    outlines: String,
}

struct Layer {
    pictures: Thinned<Picture>,
    count: u64,
}

impl Layer {
    fn new(max_bytes: usize) -> Self {
        Self { pictures: Thinned::new(MAX_PICTURES, max_bytes), count: 0 }
    }

    fn push(&mut self, picture: Picture) {
        self.pictures.offer(self.count, picture.bytes(), picture);
        self.count += 1;
    }
}

pub struct Playback {
    names: Vec<String>,
    frames: Thinned<Frame>,
    partitions: Thinned<Partition>,
    targets: Layer,
    estimates: Layer,
    floor_plans: Layer,
    pub(super) stops: Stops,
}

impl Playback {
    pub fn new(names: &[String]) -> Self {
        let names = &names[..names.len().min(MAX_ROBOTS)];
        let room = (NAME_BYTES / names.len().max(1)).min(120);
        Self {
            names: names.iter().map(|name| shorten(name, room)).collect(),
            frames: Thinned::new(MAX_FRAMES, POSE_BYTES),
            partitions: Thinned::new(MAX_PARTITIONS, CELL_BYTES),
            targets: Layer::new(TARGET_BYTES),
            estimates: Layer::new(ESTIMATE_BYTES),
            floor_plans: Layer::new(FLOOR_BYTES),
            stops: Stops::new(names.len()),
        }
    }

    pub fn target(&mut self, time: f64, grid: &Grid) {
        self.targets.push(Picture::of_density(time, grid, TARGET_SIDE));
    }

    pub fn estimate(&mut self, time: f64, grid: &Grid) {
        self.estimates.push(Picture::of_density(time, grid, ESTIMATE_SIDE));
    }

    pub fn floor_plan(&mut self, time: f64, grid: &Grid) {
        self.floor_plans.push(Picture::of_floor_plan(time, grid, FLOOR_SIDE));
    }

    pub fn sample(&mut self, index: u64, time: f64, robots: &[RobotSample]) {
        let state = |robot: &RobotSample| State {
            pose: robot.known_pose(),
            speed: robot.known_speed(),
            stopped: robot.stop.is_some(),
        };
        let shown = &robots[..self.names.len()];
        let frame = Frame { time, robots: shown.iter().map(state).collect() };
        self.frames.offer(index, shown.len() * BYTES_PER_POSE, frame);
        self.stops.sample(time, shown);
    }

    /// Whether the cells of sample `index` are worth a solve.
    pub fn wants_cells(&self, index: u64) -> bool {
        self.partitions.wants(index)
    }

    pub fn cells(&mut self, index: u64, time: f64, layout: &Layout, cells: &[Vec<Polygon>]) {
        let words = outline::pack(layout, &cells[..self.names.len()]);
        let mut outlines = base64(words.iter().flat_map(|word| word.to_le_bytes()));
        let bytes = outlines.len().min(CELL_BYTES / 4);
        if outlines.len() > bytes {
            outlines.clear();
        }
        let partition = Partition { time, place: layout.into(), outlines };
        self.partitions.offer(index, bytes + 200, partition);
    }

    /// `fleet.js` reads the packed columns.
    pub fn data(&self) -> Value {
        let states = || self.frames.iter().flat_map(|frame| &frame.robots);
        // Offsets from a robot keep single precision exact enough in UTM coordinates.
        let last_pose = states().filter_map(|state| state.pose).last();
        let anchor = last_pose.map_or(Point::origin(), |pose| pose.position);
        let top_speed = states().map(|state| state.speed).fold(0.0, f64::max);
        let offset = |axis: usize| {
            base64(states().flat_map(|state| {
                let offset = state.pose.map_or(f64::NAN, |pose| (pose.position - anchor)[axis]);
                (offset as f32).to_le_bytes()
            }))
        };
        let fractions = |fraction: &dyn Fn(&State) -> f64| {
            let word = |state| (fraction(state) * f64::from(u16::MAX)).round() as u16;
            base64(states().flat_map(|state| word(state).to_le_bytes()))
        };
        json!({
            "names": self.names,
            "times": Vec::from_iter(self.frames.iter().map(|frame| frame.time)),
            "anchor": [anchor.x, anchor.y],
            "topSpeed": top_speed,
            "x": offset(0),
            "y": offset(1),
            "yaw": fractions(&|state| state.pose.unwrap_or_default().yaw.rem_euclid(TAU) / TAU),
            "speed": fractions(&|state| state.speed / top_speed),
            "stopped": base64(states().map(|state| u8::from(state.stopped))),
            "stops": self.stops.list(),
            "stopCount": self.stops.total(),
            "partitions": Vec::from_iter(self.partitions.iter()),
            "targets": Vec::from_iter(self.targets.pictures.iter()),
            "estimates": Vec::from_iter(self.estimates.pictures.iter()),
            "floorPlans": Vec::from_iter(self.floor_plans.pictures.iter()),
        })
    }
}
