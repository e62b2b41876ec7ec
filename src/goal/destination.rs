//! Goals for a navigator, which wants final places rather than small steps.

use crate::coverage::{Functional, Planner, SolveError};
use crate::density::{Density, Point, Pose};
use crate::motion::Goal;
use crate::params::{Params, Scheme};

/// The forecast takes at most this many steps. The next plan's starts nearer to the end.
const STEPS: usize = 60;

/// Frozen steps descend at any length, and rest at the same places. These are nearly Lloyd's.
const LONG_STEP: f64 = 10.0;

/// A change of the goal matters beyond this many metres, and this share of the way that is left.
const MATTERS: (f64, f64) = (0.1, 0.25);

#[derive(Clone, Copy, Debug)]
pub struct Destination {
    /// It faces away from where the robot set off, which saves a turn at the end.
    pub pose: Pose,
    distance: f64,
}

impl Destination {
    pub fn new(from: Point, goal: &Goal) -> Self {
        let way = goal.aim - from;
        let pose = Pose { position: goal.aim, yaw: way.y.atan2(way.x) };
        Self { pose, distance: goal.distance(from) }
    }

    pub fn is_served_by(self, old: Self) -> bool {
        (self.pose.position - old.pose.position).norm() <= MATTERS.0.max(MATTERS.1 * self.distance)
    }
}

/// Where the fleet's descent from `positions` would bring `robot`.
pub fn final_place<F: Functional>(
    planner: &Planner<F>,
    target: &Density,
    params: &Params,
    positions: &[Point],
    robot: usize,
) -> Result<Point, SolveError> {
    let params =
        Params { proximal_scheme: Scheme::Frozen, proximal_step: LONG_STEP, ..params.clone() };
    let (mut planner, mut places) = (planner.clone(), positions.to_vec());
    for _ in 0..STEPS {
        let next = planner.step(target, &params, &places)?;
        let before = std::mem::replace(&mut places, next);
        if before.iter().zip(&places).all(|(a, b)| (a - b).norm() < MATTERS.0 / 100.0) {
            break;
        }
    }
    Ok(places[robot])
}
