//! A simulated lidar. It sees walls, obstacles, people and the other robots.

use std::f64::consts::{PI, TAU};

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::agent::{Scan, Time, nanoseconds};
use crate::density::{Point, Pose, Vector};

/// The frame of its scans, where `scan.pose` places it. Without that it sits on the base's frame.
const FRAME: &str = "laser";

#[derive(Clone, Copy, Debug)]
pub struct Lidar {
    pub rays: usize,
    /// In radians, about the way ahead.
    pub field_of_view: f64,
    /// In metres.
    pub range: (f64, f64),
    /// The seconds of one turn, in which the last ray comes first. Zero casts all at once.
    pub period: f64,
    /// Whether the stamp is the turn's end, and not its start.
    pub stamps_late: bool,
    /// What it gives for no return, and for the share of `failures` that meet something.
    pub no_return: f32,
    pub failures: f64,
    /// How many rays of each scan end on nothing, within a metre.
    pub ghosts: usize,
}

impl Default for Lidar {
    fn default() -> Self {
        Self {
            rays: 360,
            field_of_view: TAU,
            range: (0.05, 8.0),
            period: 0.0,
            stamps_late: false,
            no_return: f32::INFINITY,
            failures: 0.0,
            ghosts: 0,
        }
    }
}

impl Lidar {
    /// A TurtleBot3's.
    pub fn lds01() -> Self {
        Self {
            range: (0.12, 3.5),
            period: 0.2,
            stamps_late: true,
            no_return: 0.0,
            failures: 0.02,
            ..Self::default()
        }
    }

    /// A TurtleBot 4's, with a third of its rays.
    pub fn rplidar() -> Self {
        Self { range: (0.15, 12.0), period: 0.2, failures: 0.02, ..Self::default() }
    }

    /// A scan that ends `now`, among `discs` and what `cast` finds along a unit vector within a reach.
    /// `pose_before` gives the lidar's pose some seconds earlier.
    pub(super) fn scan(
        &self,
        now: Time,
        pose_before: impl Fn(f64) -> Pose,
        discs: &[(Point, f64)],
        cast: impl Fn(Point, Vector, f64) -> f64,
        (noise, random): (f64, &mut impl Rng),
    ) -> Scan {
        let ((least, most), step) = (self.range, self.field_of_view / self.rays as f64);
        let (first, tick) = ((step - self.field_of_view) / 2.0, self.period / self.rays as f64);
        let here = pose_before(0.0).position;
        let discs = Vec::from_iter(discs.iter().filter(|it| (it.0 - here).norm() - it.1 < most));
        let range = |ray: usize| {
            let pose = pose_before(tick * ray as f64);
            let (sin, cos) = (pose.yaw + first + step * ray as f64).sin_cos();
            let way = Vector::new(cos, sin);
            let hits = discs.iter().filter_map(|it| meet(way, (it.0 - pose.position, it.1)));
            match cast(pose.position, way, hits.fold(most, f64::min)) {
                range if range >= most => self.no_return,
                range if range < least => f32::NEG_INFINITY,
                _ if self.failures > 0.0 && random.random_bool(self.failures) => self.no_return,
                range if noise == 0.0 => range as f32,
                range => (range + noise * random.sample::<f64, _>(StandardNormal)) as f32,
            }
        };
        let mut ranges = Vec::from_iter((0..self.rays).map(range));
        for _ in 0..self.ghosts {
            ranges[random.random_range(0..self.rays)] = random.random_range(least..1.0) as f32;
        }
        Scan {
            stamp: if self.stamps_late { now } else { now - nanoseconds(self.period) },
            frame: FRAME.into(),
            angle_min: first.max(-PI) as f32,
            angle_increment: step as f32,
            time_increment: tick as f32,
            range_min: least as f32,
            range_max: most as f32,
            ranges,
        }
    }
}

/// Where a ray from the origin first meets a disc.
fn meet(way: Vector, (centre, radius): (Vector, f64)) -> Option<f64> {
    let (along, depth) = (centre.dot(&way), radius.powi(2) - centre.perp(&way).powi(2));
    (depth > 0.0 && along + depth.sqrt() > 0.0).then(|| (along - depth.sqrt()).max(0.0))
}
