//! One scan laid out round the robot: what it hit, where it saw nothing, and where it is blind.

use std::f64::consts::TAU;

use nalgebra::{Isometry3, Vector3};

use super::scan::{Reading, Scan};
use crate::density::{Point, Pose, Vector, wrap_angle};
use crate::params::Params;
use crate::time::Time;

/// The sectors of a turn. Within one, only the nearest point matters.
pub(super) const SECTORS: usize = 120;

/// A gap in the view of up to this many sectors, such as a mast leaves, hides nothing that its
/// sides would not show.
const WIDEST_GAP: usize = 7;

/// Two hits are on one thing within this many metres, and this share of their range.
const BACKING: f64 = 0.05;

/// In the robot's frame at the time of the last ray.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub lidar: Point,
    pub hits: Vec<Point>,
    /// Where rays ended that hit nothing. What lies beyond is not known.
    pub horizon: Vec<Point>,
    /// The hits within the robot's own radius, which are usually parts of it.
    pub on_body: Vec<Point>,
    /// The most that the base turned and moved while the rays were cast. Drivers differ in which ray
    /// comes first, and in whether they stamp before or after, so any ray may be off by that much.
    pub turn: f64,
    pub travel: f64,
    /// For each sector round the lidar, how far all of its rays got. NaN where none says.
    depths: [f64; SECTORS],
}

pub(super) fn sector(way: Vector) -> usize {
    (way.y.atan2(way.x).rem_euclid(TAU) / TAU * SECTORS as f64) as usize % SECTORS
}

impl Sweep {
    /// `base_at` gives the robot's pose at an earlier time, for a lidar that turns as it drives.
    pub fn new(
        scan: &Scan,
        mount: &Isometry3<f64>,
        base_at: impl Fn(Time) -> Pose,
        params: &Params,
    ) -> Self {
        let radius = params.safety_radius;
        let lidar = Point::from(mount.translation.vector.xy());
        let (mut hits, mut horizon, mut depths) = (Vec::new(), Vec::new(), [f64::NAN; SECTORS]);
        let mut on_body = Vec::new();
        for ray in 0..scan.ranges.len() {
            let (sin, cos) = scan.angle(ray).sin_cos();
            let way = (mount.rotation * Vector3::new(cos, sin, 0.0)).xy();
            let is_on_robot = |range: f64| (lidar + way * range).coords.norm() < radius;
            let (range, points) = match scan.reading(ray, params.scan_no_return) {
                Reading::Unknown => continue,
                Reading::Hit(range) | Reading::TooNear(range) if is_on_robot(range) => {
                    on_body.push(lidar + way * range);
                    continue;
                }
                Reading::Hit(range) => (range, &mut hits),
                // It may be touching the body.
                Reading::TooNear(range) => {
                    let outside =
                        (0..8).map(|k| range * f64::from(k) / 8.0).find(|&it| !is_on_robot(it));
                    (outside.unwrap_or(range), &mut hits)
                }
                Reading::Clear(range) => (range, &mut horizon),
            };
            let end =
                base_at(scan.stamp.saturating_add(scan.time_to(ray))).apply(lidar + way * range);
            let depth = &mut depths[sector(end - lidar)];
            *depth = depth.min((end - lidar).norm());
            points.push(end);
        }
        let ends = [scan.stamp.saturating_sub(scan.duration()), scan.stamp].map(base_at);
        let most = |of: fn(Pose) -> f64| of(ends[0]).max(of(ends[1]));
        let turn = most(|it| wrap_angle(it.yaw).abs());
        let travel = most(|it| it.position.coords.norm());
        Self { lidar, hits, horizon, on_body, turn, travel, depths }
    }

    /// The metres by which the base's motion may have misplaced something this far off.
    pub fn blur(&self, range: f64) -> f64 {
        self.travel + self.turn * range
    }

    /// Whether a ray beside this hit ended near it.
    pub fn is_backed(&self, hit: usize) -> bool {
        let (count, point) = (self.hits.len(), self.hits[hit]);
        let beside = [1, count - 1].map(|step| (hit + step) % count);
        let near = BACKING * (1.0 + point.coords.norm());
        beside.iter().any(|&other| other != hit && (self.hits[other] - point).norm() <= near)
    }

    /// The direction of each sector in which a ray says anything, and how far all of them got.
    pub fn depths(&self) -> impl Iterator<Item = (Vector, f64)> {
        (0..SECTORS).map(|k| (middle(k), self.depth(k))).filter(|it| !it.1.is_nan())
    }

    fn depth(&self, sector: usize) -> f64 {
        self.depths[sector % SECTORS]
    }

    /// Whether the rays on both sides of `point` went on for more than `beyond` metres.
    pub fn sees_through(&self, point: Point, beyond: f64) -> bool {
        let (way, mut depth) = (point - self.lidar, f64::NAN);
        (0..3).for_each(|k| depth = depth.min(self.depth(sector(way) + SECTORS - 1 + k)));
        way.norm() + beyond < depth
    }

    /// The unit vectors of the sectors in which nothing can be seen.
    pub fn blind(&self) -> Vec<Vector> {
        let run = |from: usize, step: usize| {
            (0..=WIDEST_GAP).take_while(|k| self.depth(from + k * step).is_nan()).count()
        };
        let is_blind = |&k: &usize| run(k, 1) + run(k, SECTORS - 1) > WIDEST_GAP + 1;
        (0..SECTORS).filter(is_blind).map(middle).collect()
    }
}

fn middle(sector: usize) -> Vector {
    let (sin, cos) = ((sector as f64 + 0.5) / SECTORS as f64 * TAU).sin_cos();
    Vector::new(cos, sin)
}
