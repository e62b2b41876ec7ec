//! The straight run that brings a robot nearest to a waypoint, among those the filter will allow.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Rotation2;

use super::Surroundings;
use super::surroundings::HEADING_ERROR;
use super::walls::Walls;
use crate::density::{Point, Vector};

/// The angle by which a run clears what it passes, since a heading only tends to its aim.
const CLEARANCE: f64 = 0.1;

/// The favour for carrying on as before, without which noise would swap left and right.
const PERSISTENCE: f64 = 0.2;

/// The favour for passing on the right, which breaks ties the same way for everyone.
const KEEP_RIGHT: f64 = 0.02;

/// A straight run from where the robot is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    /// A unit vector.
    pub direction: Vector,
    pub length: f64,
    /// How much nearer to the waypoint it ends.
    pub gain: f64,
    /// Whether nothing is in the way.
    pub is_direct: bool,
}

/// Something that cuts runs short.
struct Barrier {
    /// A unit vector towards it.
    bearing: Vector,
    /// Runs at more than this angle to the bearing miss it.
    width: f64,
    shape: Shape,
}

enum Shape {
    Disc {
        distance: f64,
        radius: f64,
    },
    Line {
        distance: f64,
    },
    /// So near that no run within its width may start.
    Touching {
        cosine: f64,
    },
}

impl Barrier {
    fn touching(bearing: Vector, width: f64) -> Self {
        let shape = Shape::Touching { cosine: (width + CLEARANCE / 2.0).cos() };
        Self { bearing, width, shape }
    }

    fn free_length(&self, direction: Vector) -> f64 {
        let cosine = direction.dot(&self.bearing);
        match self.shape {
            Shape::Disc { distance, radius } if cosine > 0.0 => {
                let depth = radius.powi(2) - distance.powi(2) * (1.0 - cosine.powi(2));
                if depth > 0.0 { distance * cosine - depth.sqrt() } else { f64::INFINITY }
            }
            Shape::Line { distance } if cosine > 0.0 => distance / cosine,
            Shape::Touching { cosine: limit } if cosine > limit => 0.0,
            _ => f64::INFINITY,
        }
    }
}

fn barriers(around: &Surroundings, within: f64) -> Vec<Barrier> {
    let walls = around.walls.iter().flat_map(Walls::discs).map(|disc| (disc, true));
    let discs = around.discs().map(|disc| (disc, false)).chain(walls);
    let discs = discs.filter_map(|((centre, radius), is_wall)| {
        let offset = centre - around.pose.position;
        let distance = offset.norm();
        (distance < radius + within).then(|| {
            let bearing = offset / distance;
            if distance > radius {
                let shape = Shape::Disc { distance, radius };
                Barrier { bearing, width: (radius / distance).asin(), shape }
            } else if is_wall {
                Barrier::touching(bearing, FRAC_PI_2 + HEADING_ERROR)
            } else {
                Barrier::touching(bearing, around.rules.retreat_angle(distance, radius))
            }
        })
    });
    let edges = around.edges().filter(|edge| edge.gap < within).map(|edge| {
        if edge.gap > 0.0 {
            let shape = Shape::Line { distance: edge.gap };
            Barrier { bearing: edge.outward, width: FRAC_PI_2, shape }
        } else {
            Barrier::touching(edge.outward, FRAC_PI_2 + HEADING_ERROR)
        }
    });
    discs.chain(edges).collect()
}

/// Tries the direct run and those that graze a barrier. `previous` is the last run's direction.
pub fn best_run(around: &Surroundings, waypoint: Point, previous: Vector) -> Run {
    let offset = waypoint - around.pose.position;
    let Some(direct) = offset.try_normalize(0.0) else {
        return Run { is_direct: true, ..Run::default() };
    };
    let sight = around.rules.sight().min(offset.norm());
    let barriers = barriers(around, sight);
    let run = |direction: Vector| {
        let useful = offset.dot(&direction).clamp(0.0, sight);
        let length = barriers.iter().map(|b| b.free_length(direction)).fold(useful, f64::min);
        let gain = offset.norm() - (offset - direction * length).norm();
        Run { direction, length, gain, is_direct: false }
    };

    let straight = run(direct);
    if straight.length >= sight * (1.0 - 1e-9) {
        return Run { is_direct: true, ..straight };
    }
    let score = |run: &Run| {
        let favour = PERSISTENCE * run.direction.dot(&previous);
        run.gain * (1.0 + favour + KEEP_RIGHT * run.direction.perp(&direct))
    };
    let grazing = barriers.iter().flat_map(|barrier| {
        let turn = Rotation2::new(barrier.width + CLEARANCE);
        [turn * barrier.bearing, turn.inverse() * barrier.bearing]
    });
    (grazing.filter(|direction| direction.dot(&direct) > 0.0).map(run))
        .fold(straight, |best, run| if score(&run) > score(&best) { run } else { best })
}
